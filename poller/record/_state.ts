// All that the poller remembers of a feed, its entries aside.
import { NO_BYTES } from "../../internal/bytes.ts";
import type { Hints } from "../../timing/types.ts";
import type { WaitReason } from "../feed_info.ts";
import type { FeedSettings } from "../feed_settings.ts";

/** The most that a store takes. */
export const LONGEST_URL = 8192;
export const LONGEST_TITLE = 200;
/** For the URLs that a feed states about itself, which share one record with all the rest. */
export const LONGEST_LINK = 2000;

/**
 * The fields that can be changed while a worker holds the feed. A poll never sets them, and its
 * commit takes them from the store, so neither side overwrites the other.
 */
export interface Editable {
  settings?: FeedSettings;
  /** The only origin that may see `settings.headers`. */
  headersOrigin?: string;
  folder?: string[];
  siteUrl?: string;
  /** The feed has moved to an origin that the user did not name, which must see no credentials. */
  strayed: boolean;
  /** Where a permanent redirect brought the feed from, in case that was a mistake. */
  movedFrom?: { url: string; strayed: boolean };
  /** How often the user has moved it, or another feed has joined it. Either changes its `seen`. */
  moves?: number;
  /** The latest request for a poll out of turn, and how many there have been. */
  wake?: { count: number; at: number; reason: "refresh" | "push" };
  /** When its hub last pushed. */
  pushedAt?: number;
  /** Its WebSub subscription: the row's id, a hash of hub and topic, and the end of the lease. */
  webSub?: { id: string; key: number; until: number };
}

export interface State extends Editable {
  next: number;
  reason: WaitReason;
  /** Before this time not even a tolerance or a refresh may poll it. */
  notBefore: number;
  /** When it first fell due, if it has been put off since. The longest waiting goes first. */
  waitingSince?: number;
  /** The `wake.count` that the last request answered. */
  woken?: number;
  /** When it last answered with a feed or a 304. */
  lastPolled?: number;
  /** When it was last asked, whatever came of it. */
  lastTried?: number;
  /** Errors in a row. */
  failures: number;
  lastError?: { code: string; message: string };
  /** Its last request was still under way when the round was stopped. */
  interrupted?: boolean;

  /** Of the last body delivered. Absent until a feed has been read, and then empty if there is none. */
  bodyHash?: string;
  /** The size of the last body. */
  size?: number;
  etag?: string;
  lastModified?: string;
  /** The `hash48` of the URL that gave the validators, which a redirect may have led to. */
  issuer?: number;
  /** Which spelling of the validators this server understands. */
  form?: number;
  /** Until this time its validators are not sent, because a 304 could hide entries. */
  unconditionalUntil?: number;
  /** Its last answer was a 304. */
  was304?: boolean;
  /** When it was last asked without validators, to see whether its 304s are true. */
  checkedAt?: number;
  /** The HTTP freshness lifetime last stated. */
  lifetime: number;
  /** How much of that lifetime the last response had already spent in caches. */
  age?: number;

  title?: string;
  /** The web site that the feed itself names. */
  homePage?: string;
  hints: Hints;
  /** Its publication times, in the form of `encodeTimes`. */
  history: Uint8Array;
  /** A new address that the feed or its web page announces, and that has not been read yet. */
  announced?: { url: string; since: number; retryAt: number };
  hub?: { url: string; topic: string };
  /** The `pushedAt` of the last push that led to a new entry. */
  pushAnswered?: number;
  /** The last new entries were pushed before polling found them. */
  hubProven?: boolean;
  /** Its last poll was for a push. */
  wasForPush?: boolean;

  /** The date of the oldest entry in its document, if that has enough dated entries to tell. */
  oldest?: number;
  /** Its hints have caused a gap, and are not obeyed until this time. */
  ignoreHintsUntil?: number;
  /** The same for its HTTP freshness. */
  ignoreFreshnessUntil?: number;
  /** When a poll last found new entries. */
  changedAt?: number;
  /** How many times in a row it has replaced all its entries at once, and how far apart. */
  batches?: { count: number; period: number };

  /** How many deliveries in a row have left entries unhandled. Those wait in its `seen` bytes. */
  retries?: number;
  /** A hash of its URL when the oldest of those was first given. It outlasts a move. */
  backlogKey?: number;
  /** Its first reading has not been handled yet. */
  firstUnhandled?: boolean;
}

export function newState(now: number, title?: string): State {
  return {
    next: now,
    reason: "new",
    notBefore: 0,
    failures: 0,
    lifetime: 0,
    title: title?.slice(0, LONGEST_TITLE),
    hints: {},
    strayed: false,
    history: NO_BYTES,
  };
}

/** The result of a poll, with the edits that were made during that poll. */
export function withEdits(result: State, edited: Editable): State {
  const { settings, headersOrigin, folder, siteUrl, strayed, movedFrom } = edited;
  const { moves, wake, pushedAt, webSub } = edited;
  const state: State = {
    ...result,
    ...{ settings, headersOrigin, folder, siteUrl, strayed, movedFrom },
    ...{ moves, wake, pushedAt, webSub },
  };
  if (moves === result.moves || !isWoken(state)) return state;
  // The user has moved the feed, so its failure or its 410 was that of the old URL.
  return { ...state, reason: "refresh", failures: 0, lastError: undefined };
}

/** Whether a refresh or a push is waiting for its poll. */
export function isWoken({ wake, woken }: State): boolean {
  return wake !== undefined && wake.count !== woken;
}

/** Whether the feed is never due: it is gone, or paused. */
export function isDormant({ reason, settings }: State): boolean {
  return reason === "gone" || settings?.paused === true;
}

/** When a row in this state may be claimed. */
export function dueOf(state: State): number {
  return isDormant(state) ? Infinity : state.next;
}
