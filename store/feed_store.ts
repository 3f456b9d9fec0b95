/**
 * One URL in a {@linkcode FeedStore}.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface FeedRow {
  /** A normalised http or https URL of at most 8,192 characters. */
  url: string;
  /** From when it may be claimed, in whole epoch milliseconds; `Infinity` for never. */
  due: number;
  /** Whether a worker holds it. If so, `due` is the end of the lease. */
  leased: boolean;
  /** A whole number below 2^53 that the last writer chose. Writes are conditional on it. */
  stamp: number;
  /** The poller's state, opaque to the store, at most 32 KiB. */
  record: Uint8Array;
}

/**
 * A conditional write of one row.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface FeedWrite {
  /** The row's URL. */
  url: string;
  /** The stamp that the stored row must have; `undefined` if there must be no row. */
  expect: number | undefined;
  /** The new row; `undefined` deletes the row and its seen entries. */
  row: Omit<FeedRow, "url"> | undefined;
  /** Replaces the row's seen entries in the same atomic step. Opaque, at most 660,006 bytes. */
  seen?: Uint8Array;
}

/**
 * Which rows a worker wants to lease.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface ClaimRequest {
  /** Rows with `due <= until` qualify. */
  until: number;
  /** A leased row qualifies only if also `due <= now`, which means that its worker is lost. */
  now: number;
  /** The most rows to take. */
  limit: number;
  /** The most rows to take for one host (`URL.host`). */
  perHost: number;
  /** Hosts whose rows do not qualify. */
  skipHosts: readonly string[];
  /** Rows with this stamp do not qualify. */
  skipStamp: number;
  /** The `stamp` that the rows taken get. */
  stamp: number;
  /** The `due` that the rows taken get. */
  leaseEnd: number;
}

/**
 * A host that asked us to slow down.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface HostPause {
  /** A host name with its port. */
  host: string;
  /** The end of the pause, in whole epoch milliseconds. */
  until: number;
  /** How many pauses the host has asked for in a row. */
  strikes: number;
  /**
   * What else the poller has learned of the host: opaque ASCII text of at most 1,024 characters.
   * If a store drops it, each process learns it for itself.
   */
  detail?: string;
}

/**
 * Asks for permission to start a request to a host.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface HostTurn {
  /** A host name with its port. */
  host: string;
  /** The milliseconds that must lie between two turns at this host. */
  gap: number;
}

/**
 * What `Poller` needs of a database: rows with conditional writes, an index by due time, and host
 * pauses. It holds no policy and never reads a clock. Check yours with `conformanceTests`.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 */
export interface FeedStore {
  /** The row for `url`, if there is one. */
  getFeed(url: string): Promise<FeedRow | undefined>;
  /** Every row once, without holding all of them in memory. */
  listFeeds(): AsyncIterable<FeedRow>;
  /** The `seen` bytes last written for `url`, at most 660,006; empty if there are none. */
  getSeen(url: string): Promise<Uint8Array>;
  /** Applies each write whose condition holds, and tells which. The URLs are distinct. */
  writeFeeds(writes: readonly FeedWrite[]): Promise<boolean[]>;
  /** Applies both writes in one atomic step, or neither. Only one has `seen` that is not empty. */
  writeFeedPair(first: FeedWrite, second: FeedWrite): Promise<boolean>;
  /**
   * Leases qualifying rows, roughly the longest due first, and gives them as they now stand. No
   * row goes to two callers. It may give fewer rows than qualify, but at least one if any does.
   */
  claimFeeds(request: ClaimRequest): Promise<FeedRow[]>;
  /** The least `due` of all rows; `Infinity` if there are none. */
  nextDue(): Promise<number>;
  /** Every stored pause, ended or not. */
  listPauses(): Promise<HostPause[]>;
  /** Stores a pause, unless its host has one that ends later. */
  pauseHost(pause: HostPause): Promise<void>;
  /** Deletes the pause of `host`, if it ends at or before `now`. */
  resumeHost(host: string, now: number): Promise<void>;
  /**
   * Grants each turn whose host's last granted turn is at least `gap` away from `now`, before or
   * after it, and stores `now` as that host's last turn. Of callers that race, one gets the turn.
   * Gives 0 for a granted turn, or else the milliseconds until the last turn is `gap` old. The
   * hosts are distinct. Without this method, `hostGap` holds within one process only.
   */
  takeTurns?(turns: readonly HostTurn[], now: number): Promise<number[]>;
  /** The text last stored under a short ASCII key. Without notes, each process keeps its own. */
  getNote?(key: string): Promise<string | undefined>;
  /** Stores up to 4,096 characters that all workers share. `undefined` deletes the note. */
  setNote?(key: string, text: string | undefined): Promise<void>;
}
