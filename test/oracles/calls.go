// Prints the calls that Go's parser finds in the files that standard input lists. See parsers.ts for the format.
package main

import (
	"bufio"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"path/filepath"
)

// nameOf returns the name that an expression calls, or nil. An index stands for type arguments only after a function.
func nameOf(callee ast.Expr, info *types.Info) *ast.Ident {
	switch node := callee.(type) {
	case *ast.Ident:
		return node
	case *ast.SelectorExpr:
		return node.Sel
	case *ast.ParenExpr:
		return nameOf(node.X, info)
	case *ast.IndexListExpr:
		return nameOf(node.X, info)
	case *ast.IndexExpr:
		if name := nameOf(node.X, info); name != nil {
			if _, isFunction := info.Uses[name].(*types.Func); isFunction {
				return name
			}
		}
	}
	return nil
}

func main() {
	positions := token.NewFileSet()
	packages := map[string][]*ast.File{}
	for paths := bufio.NewScanner(os.Stdin); paths.Scan(); {
		file, err := parser.ParseFile(positions, paths.Text(), nil, 0)
		if err != nil {
			log.Fatal(err)
		}
		key := filepath.Dir(paths.Text()) + " " + file.Name.Name
		packages[key] = append(packages[key], file)
	}
	// Only the type checker can tell a conversion from a call.
	config := types.Config{Importer: importer.ForCompiler(positions, "source", nil), Error: func(err error) { log.Print(err) }}
	for key, files := range packages {
		info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Uses: map[*ast.Ident]types.Object{}}
		config.Check(key, positions, files, info)
		for _, file := range files {
			ast.Inspect(file, func(node ast.Node) bool {
				if call, ok := node.(*ast.CallExpr); ok && !info.Types[call.Fun].IsType() {
					if name := nameOf(call.Fun, info); name != nil {
						at := positions.PositionFor(name.Pos(), false)
						fmt.Printf("%s\t%d\t%d\n", at.Filename, at.Line, at.Column)
					}
				}
				return true
			})
		}
	}
}
