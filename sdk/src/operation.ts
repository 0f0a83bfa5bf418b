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
  /** Absent if a released server does not have the operation. */
  released?: ReleasedForm;
}

/** The fields of an object. One that holds an object, or a list of them, has their shape, and any other has 0. */
export interface Shape {
  [field: string]: Shape | 0;
}

/** How an operation differs on a server of the last release. */
export interface ReleasedForm {
  /** The document without the fields and arguments that came later, if it has any. */
  document?: string;
  newInputs?: NewInput[];
}

/** An argument or input field that a released server does not have, or for which it has fewer values. */
export interface NewInput {
  /** Its place in the variables. */
  path: string[];
  /** Present if only these enum values are new. */
  values?: string[];
  /** The value that asks for nothing new. */
  defaultValue?: unknown;
  /** Whether a call may go ahead without it. */
  dispensable?: boolean;
}

export type Variables = Record<string, unknown>;
