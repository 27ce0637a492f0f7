import com.sun.source.tree.*;
import com.sun.source.util.*;
import java.io.*;
import java.nio.charset.StandardCharsets;
import javax.tools.*;

/** Prints the calls that javac's parser finds in the files that standard input lists. See parsers.ts for the format. */
class Calls extends TreeScanner<Void, Void> {
  private final CompilationUnitTree unit;
  private final SourcePositions positions;

  Calls(CompilationUnitTree unit, SourcePositions positions) {
    this.unit = unit;
    this.positions = positions;
  }

  public static void main(String[] arguments) throws IOException {
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    StandardJavaFileManager files = compiler.getStandardFileManager(null, null, StandardCharsets.UTF_8);
    var paths = new BufferedReader(new InputStreamReader(System.in)).lines().toList();
    var task = (JavacTask) compiler.getTask(null, files, null, null, null, files.getJavaFileObjectsFromStrings(paths));
    for (var unit : task.parse()) new Calls(unit, Trees.instance(task).getSourcePositions()).scan(unit, null);
  }

  @Override
  public Void visitMethodInvocation(MethodInvocationTree call, Void unused) {
    print(call.getMethodSelect());
    return super.visitMethodInvocation(call, unused);
  }

  @Override
  public Void visitNewClass(NewClassTree call, Void unused) {
    print(call.getIdentifier());
    return super.visitNewClass(call, unused);
  }

  private void print(Tree callee) {
    if (callee instanceof ParameterizedTypeTree generic) callee = generic.getType();
    if (callee instanceof AnnotatedTypeTree annotated) callee = annotated.getUnderlyingType();
    long end = positions.getEndPosition(unit, callee);
    // The parser makes up a `new` for each enum constant, and its name is not in the text.
    if (end < 0) return;
    long start = callee instanceof MemberSelectTree member
        ? end - member.getIdentifier().length()
        : positions.getStartPosition(unit, callee);
    long line = unit.getLineMap().getLineNumber(start);
    long column = start - unit.getLineMap().getStartPosition(line) + 1;
    System.out.println(unit.getSourceFile().getName() + "\t" + line + "\t" + column);
  }
}
