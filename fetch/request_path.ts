// What the poller may use of the request path. It is no part of the public API.
export { type Client, createClient } from "./request/_client.ts";
export { statusFailure } from "./request/_failure.ts";
export { freshFor, lifetimeAfter, LONGEST_ABSENCE, retryAfter } from "./http/_freshness.ts";
export {
  checkHeaders,
  credentialHeaders,
  harmlessHeaders,
  type HeaderMap,
} from "./http/_headers.ts";
export { inheritCredentials } from "./http/_url.ts";
export { isSuccess, type Reply, request } from "./request/_request.ts";
export { applyTo, validatorsOf } from "./http/_validators.ts";
