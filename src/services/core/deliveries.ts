/** The delivery of webhooks, as the rest of the server sees it. */
export interface Deliveries {
  /** Allowed beside public addresses, and over plain HTTP too. */
  readonly networks: readonly string[];
  /** The accounts whose test event is out. */
  readonly testing: Set<string>;
  /** No delivery begins another request. */
  readonly isStopping: boolean;
  /** A server that stops waits for answers no longer. */
  readonly isCutOff: boolean;
  /** Looks for endpoints that are due. After the first call, it goes on doing so by itself. */
  wake(): void;
  stop(): Promise<void>;
}
