// What the poller may use of the request path. It is no part of the public API.
export { type Client, createClient } from "./_client.ts";
export { statusFailure } from "./_failure.ts";
export { freshFor, lifetimeAfter, LONGEST_ABSENCE, retryAfter } from "./_freshness.ts";
export { checkHeaders, credentialHeaders, harmlessHeaders, type HeaderMap } from "./_headers.ts";
export { inheritCredentials } from "./_http_url.ts";
export { isSuccess, type Reply, request } from "./_request.ts";
export { applyTo, validatorsOf } from "./_validators.ts";
