// What the poller may use of the request path. It is no part of the public API.
export { ByteBudget, type Share } from "./body/_byte_budget.ts";
export { reasonIn } from "./body/_excerpt.ts";
export { freshFor, lifetimeAfter, LONGEST_ABSENCE, retryAfter } from "./http/_freshness.ts";
export {
  checkHeaders,
  credentialHeaders,
  harmlessHeaders,
  type HeaderMap,
} from "./http/_headers.ts";
export { type RateLimit, rateLimit } from "./http/_rate_limit.ts";
export { isSuccess } from "./http/_status.ts";
export { httpUrl, inheritCredentials, isSameSite } from "./http/_url.ts";
export { applyTo, type Validators, validatorsAfter, validatorsOf } from "./http/_validators.ts";
export { type Client, createClient } from "./request/_client.ts";
export { isOutOfDescriptors, statusFailure } from "./request/_failure.ts";
export { request } from "./request/_request.ts";
export type { Ask, Reply } from "./request/_types.ts";

/** Whether a URL names `localhost` or a private address. The table of ranges is loaded at first use. */
export async function isLocal(url: URL): Promise<boolean> {
  return (await import("./transport/_public_address.ts")).isLocalUrl(url);
}
