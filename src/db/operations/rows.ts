export interface WrappedKey {
  purpose: string;
  masterKeyId: string;
  wrapped: Uint8Array;
}

/** Which line of history the data is on. A part is null where it is not known. */
export interface Lineage {
  systemId: string | null;
  timeline: string | null;
  databaseId: string | null;
  tableId: string | null;
  /** Of the PostgreSQL on which the other parts were read. */
  postmasterStart: string | null;
}

export interface History extends Lineage {
  changedAt: Date | null;
  /** Of the keys in the keyring. */
  keysId: string | null;
}

export interface ClockRecord {
  seenAt: Date | null;
  /** How far the clock has leaped ahead, as long as that is doubted. */
  jumpSeconds: number;
  doubtedUntil: Date | null;
}
