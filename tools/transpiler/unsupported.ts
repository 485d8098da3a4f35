import type * as t from "@babel/types";

interface CodePosition {
  readonly line: number;
  readonly column: number;
}

/** Code that the build will not turn into a bundle. The message gives the reason and what to write instead. */
export class UnsupportedCode extends Error {
  constructor(
    message: string,
    /** In the text that was being transformed. */
    readonly position?: CodePosition,
  ) {
    super(message);
  }
}

/** As much of Babel's NodePath as `refuse` needs. */
interface NodeWithParents {
  readonly node: t.Node;
  readonly parentPath: NodeWithParents | null;
}

/** Refuses the code at `path`, or at the nearest place around it that the user wrote. */
export function refuse(path: NodeWithParents, message: string): never {
  let written: NodeWithParents | null = path;
  while (written && !written.node.loc) written = written.parentPath;
  throw new UnsupportedCode(message, written?.node.loc?.start);
}
