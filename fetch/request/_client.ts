import {
  checkBoolean,
  checkCount,
  checkFunction,
  checkOptions,
  checkPositive,
  epochMs,
} from "../../internal/arguments.ts";
import { SECOND } from "../../internal/units.ts";
import { Timeouts } from "../deadline/_timeouts.ts";
import { checkHeaders, type HeaderMap } from "../http/_headers.ts";
import type { Outgoing } from "../transport/_types.ts";
import type { ClientOptions } from "../types.ts";
import { VERSION } from "../version.ts";

export const ACCEPT: string = "application/atom+xml, application/rss+xml, application/feed+json, " +
  "application/rdf+xml, application/xml;q=0.9, text/xml;q=0.9, */*;q=0.8";

const DEFAULT_HEADERS: HeaderMap = {
  "user-agent": `feedclock/${VERSION} (feed poller)`,
  "accept": ACCEPT,
  "accept-encoding": "gzip, br, deflate",
};

/** The shared options, checked and with their defaults. */
export interface Client {
  /** What every request carries. */
  headers: HeaderMap;
  /** Only those that the caller gave. */
  ownHeaders: HeaderMap;
  timeout: number;
  timeouts: Timeouts;
  maxBytes: number;
  publicOnly: boolean;
  fetch: ClientOptions["fetch"];
  now(): number;
  /** A name's addresses, for `publicOnly`. */
  resolve(hostname: string, untimed: Outgoing["untimed"]): Promise<string[]>;
}

export function createClient(options: ClientOptions): Client {
  checkOptions("options", options);
  const { userAgent, timeout = 30 * SECOND, maxBytes = 64 * 2 ** 20, publicOnly = false } = options;
  const ownHeaders = checkHeaders("headers", options.headers);
  const agent = userAgent === undefined
    ? {}
    : checkHeaders("userAgent", { "user-agent": userAgent });
  const now = checkFunction("now", options.now);
  return {
    headers: { ...DEFAULT_HEADERS, ...ownHeaders, ...agent },
    ownHeaders,
    timeout: timeout === Infinity ? timeout : checkPositive("timeout", timeout),
    timeouts: new Timeouts(),
    maxBytes: maxBytes === Infinity ? maxBytes : checkCount("maxBytes", maxBytes),
    publicOnly: checkBoolean("publicOnly", publicOnly),
    fetch: checkFunction("fetch", options.fetch),
    now: now ? () => epochMs("The result of now()", now()) : () => Date.now(),
    resolve: async (...args) => (await import("../transport/_lookup.ts")).lookUp(...args),
  };
}
