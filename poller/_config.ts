import { checkExtra } from "../feed/check_extra.ts";
import { type Client, createClient } from "../fetch/request_path.ts";
import {
  checkBoolean,
  checkCount,
  checkDuration,
  checkFunction,
  checkPositive,
  refuse,
} from "../internal/arguments.ts";
import { parseUrl } from "../internal/url.ts";
import { DAY, MINUTE, SECOND } from "../internal/units.ts";
import { type CompleteStore, completeStore } from "../store/complete_store.ts";
import { checkBounds } from "../timing/check_bounds.ts";
import type { Notice, NoticeCode } from "./events.ts";
import type { PollerOptions, WebSubOptions } from "./options.ts";
import type { Pace } from "./policy/_schedule.ts";
import { checkHintPolicy } from "./subscriptions/_check_settings.ts";

/** The poller's options, checked and with their defaults. */
export interface Config
  extends
    Pace,
    Pick<PollerOptions, "onError" | "onPoll" | "handlerTimeout" | "mergeData" | "extra"> {
  store: CompleteStore;
  client: Client;
  /** The program has given `now`, so no timer can wait for a time on the schedule. */
  hasOwnClock: boolean;
  concurrency: number;
  perHost: number;
  hostGap: number;
  lease: number;
  matchEntries: boolean;
  callbackUrl?: string;
  /** Never throws. */
  notify(code: NoticeCode, message: string): void;
}

export function checkConfig(options: PollerOptions): Config {
  const client = createClient(options);
  const { store, eagerness = 1, interval, concurrency = 64, perHost = 2 } = options;
  const { hostGap = SECOND, lease = 5 * MINUTE, handlerTimeout = Infinity, webSub } = options;
  if (typeof store?.claimFeeds !== "function") {
    refuse("invalid-option", "store", "an open store (await openStore())", store);
  }
  const onNotice = guarded("onNotice", options.onNotice) ?? warn;
  return {
    store: completeStore(store),
    client,
    hasOwnClock: options.now !== undefined,
    ...checkBounds(options, 15 * MINUTE, 7 * DAY),
    eagerness: checkPositive("eagerness", eagerness),
    interval: interval === undefined ? undefined : checkDuration("interval", interval),
    hintPolicy: checkHintPolicy("hintPolicy", options.hintPolicy ?? "default"),
    matchEntries: checkBoolean("matchEntries", options.matchEntries ?? true),
    concurrency: checkCount("concurrency", concurrency),
    perHost: Math.min(concurrency, perHost === Infinity ? perHost : checkCount("perHost", perHost)),
    hostGap: checkDuration("hostGap", hostGap),
    lease: Math.ceil(checkPositive("lease", lease)),
    handlerTimeout: handlerTimeout === Infinity
      ? undefined
      : checkPositive("handlerTimeout", handlerTimeout),
    callbackUrl: webSub === undefined ? undefined : checkCallbackUrl(webSub),
    onError: checkFunction("onError", options.onError),
    mergeData: checkFunction("mergeData", options.mergeData),
    extra: checkExtra(options.extra),
    onPoll: guarded("onPoll", options.onPoll),
    notify: (code, message) => onNotice({ code, message }),
  };
}

function checkCallbackUrl(options: WebSubOptions): string {
  const url = parseUrl(String(options?.callbackUrl));
  if (url && /^https?:$/.test(url.protocol)) return url.href;
  const allowed = "the http or https URL at which hubs can reach you";
  return refuse("invalid-option", "webSub.callbackUrl", allowed, options?.callbackUrl);
}

function warn({ message }: Notice): void {
  console.warn("feedclock: %s", message);
}

/** A listener that cannot stop the polling, whether it throws or rejects. */
function guarded<T>(name: string, listener?: (value: T) => void): ((value: T) => void) | undefined {
  if (!checkFunction(name, listener)) return undefined;
  return async (value) => {
    try {
      await listener!(value);
    } catch (error) {
      console.error("feedclock: %s threw:", name, error);
    }
  };
}
