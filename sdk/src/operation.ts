/** A generated operation, which selects one root field. */
export interface Operation {
  field: string;
  kind: 'query' | 'mutation' | 'subscription';
  document: string;
  /** The arguments of its method. */
  takes: Shape;
  /** Present if the operation has an `$input`: the arguments that are variables of their own. */
  besideInput?: string[];
  /** Present if the operation needs no credential. */
  open?: true;
  /** Present if calls can share a request: the document of that request. */
  merged?: string;
}

/** The fields of an object. One that holds an object, or a list of them, has their shape, and any other has 0. */
export interface Shape {
  [field: string]: Shape | 0;
}

export type Variables = Record<string, unknown>;
