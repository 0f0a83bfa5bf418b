/** A generated operation, which selects one root field. */
export interface Operation {
  /** How its method gives the result. By default it is one promise. */
  style?: 'paged' | 'live';
  needsNoCredential?: true;
  /** Absent unless a failed call is safe to repeat. */
  retry?: 'always' | 'withRequestId';
  /** Its method takes the fields of `input` beside the others. */
  variables: Shape;
  document: string;
  /** Present if calls can share a request: the document of that request. */
  mergedDocument?: string;
}

/** The fields of an object. One that holds an object, or a list of them, has their shape, and any other has 0. */
export interface Shape {
  [field: string]: Shape | 0;
}

export type Variables = Record<string, unknown>;
