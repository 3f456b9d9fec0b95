/** A moment in the years 0001 to 9999: a `Date`, or milliseconds since the epoch. */
export type Instant = Date | number;

/** A day of the week as RSS spells it. */
export type DayName =
  | "Sunday"
  | "Monday"
  | "Tuesday"
  | "Wednesday"
  | "Thursday"
  | "Friday"
  | "Saturday";

/** What a feed declares about when it is worth asking for. */
export interface Hints {
  /** How long a copy stays good, in whole minutes, 1 or more. */
  ttl?: number;
  /** Hours in which not to ask, 0 to 23, in UTC. */
  skipHours?: readonly number[];
  /** Days on which not to ask, in UTC. */
  skipDays?: readonly DayName[];
  /** The period over which the feed is updated. It outranks `ttl`. */
  updatePeriod?: "hourly" | "daily" | "weekly" | "monthly" | "yearly";
  /** Updates in one period, a whole number from 1 to 99,999. With no period it means daily. */
  updateFrequency?: number;
  /**
   * When a period starts, in W3C-DTF: from `"1997"` to `"1997-07-16T19:20:30.45+01:00"`. A time with
   * no zone is in UTC. The default is the start of 1970, so weeks start on Thursday.
   */
  updateBase?: string;
}

/** Limits on the wait after a poll. */
export interface Bounds {
  /** The shortest wait, in milliseconds. */
  minAge?: number;
  /** The longest wait, in milliseconds. */
  maxAge?: number;
}

/** A fault in the input that was worked around and not thrown. */
export interface Complaint {
  /** The kind of fault, stable between releases, such as `"invalid-hint"`. */
  code: string;
  /** Where it is, such as `"skipHours"`. */
  field: string;
  /** The value at fault. */
  value: unknown;
  /** A sentence that names the field, the value and what is allowed. */
  message: string;
}

/** Options for `nextUpdate`. By default the wait has no bounds. */
export interface TimingOptions extends Bounds {
  /** When the feed was last polled. The default is now. */
  lastPolled?: Instant;
  /** Receives warnings, and each invalid hint, which is then ignored and not thrown. */
  onComplaint?: (complaint: Complaint) => void;
}
