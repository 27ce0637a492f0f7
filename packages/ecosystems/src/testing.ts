/** What each ecosystem's folder gives the contract suite, as `examples` in its own testing.ts. */
export interface Examples {
  /** Scheme, manager, package and version, as its indexer writes them. */
  prefix: string;
  /** Descriptors and a signature, and what they are described as. */
  descriptions: [descriptors: string, signature: string, kindNameAndContainer: string][];
  /** A reference, a library's definitions in another version, and the places among them of those that it means. */
  matches: [used: string, defined: string[], meant: number[]][];
  /** A line of source with the name between « and », its symbol, and whether it is a call. */
  calls: [line: string, descriptors: string, isCall: boolean][];
  /** The identities that version 1 of the analysis gave. Databases hold them, so they never change. */
  firstIdentities: [descriptors: string, identity: string][];
  /** Paths of its tests. */
  testFiles: string[];
}
