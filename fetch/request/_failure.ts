import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";
import { rootMessage } from "../../internal/root_message.ts";
import { hostOf } from "../../internal/url.ts";
import { FetchError, type FetchErrorCode } from "../fetch_error.ts";
import { IS_DENO } from "../transport/_runtime.ts";

const NO_DESCRIPTORS = "This process has run out of file descriptors";
const TOO_MANY_FILES = /\bE[MN]FILE\b|too many open files/i;
const CLOSED_CONNECTION =
  /ECONNRESET|EPIPE|UND_ERR_SOCKET|connection (closed|reset)|broken pipe|close_notify|GOAWAY|not a result of an error|refused stream/i;
/** More than one, since other requests may have closed a few since the failure. */
const SPARE_DESCRIPTORS = 16;

// Node gives its causes a code. Deno gives only words.
const CAUSES: [RegExp, FetchErrorCode, string][] = [
  [/Requires net access/, "permission", "Deno may not use the network"],
  [/\bENOTFOUND|\bEAI_|dns error|failed to lookup/i, "dns", "The host's name was not found"],
  [
    /ERR_(SSL|TLS)_|CERT_|_CERT|UNABLE_TO_VERIFY|certificate|corrupt message|fatal alert|handshake|\bEPROTO\b/i,
    "tls",
    "No secure connection could be made",
  ],
  [/ETIMEDOUT|UND_ERR_\w+_TIMEOUT|timed out/i, "timeout", "The connection timed out"],
  [
    /\bZ_\w+_ERROR|ERR_+(ERROR_|BROTLI)|gzip|brotli|deflate|decompress/i,
    "encoding",
    "The body cannot be decompressed",
  ],
];

/** A browser fetches a missing certificate itself, so the site looks sound to whoever checks it. */
const UNKNOWN_ISSUER = /UnknownIssuer|UNABLE_TO_VERIFY_LEAF_SIGNATURE|UNABLE_TO_GET_ISSUER_CERT/;
const ISSUER_ADVICE = ". The server may have left out an intermediate certificate. Tell the " +
  `publisher, or trust the issuer with ${IS_DENO ? "DENO_CERT" : "NODE_EXTRA_CA_CERTS"}`;

/** How Cloudflare, Vercel and AWS mark a page that tests for a browser. */
const BOT_CHECK_HEADERS = ["cf-mitigated", "x-vercel-mitigated", "x-amzn-waf-action"];
const BOT_CHECK_ADVICE = " with a bot check that only a browser can pass. " +
  "Ask the site's owner to exempt this address from the challenge";

/** The codes and messages of an error and its causes, less the URLs, which may hold any word. */
function clues(error: unknown, hostname: string): string {
  if (!(error instanceof Error)) return "";
  const { code = "" } = error as { code?: string };
  const words = error.message.replace(/\w+:\/\/\S+/g, "").replaceAll(` ${hostname}`, " ");
  const cause = error instanceof AggregateError ? error.errors[0] : error.cause;
  return `${code} ${words} ${clues(cause, hostname)}`;
}

/** The runtime's error as ours. */
export function networkFailure(error: unknown, url: URL): FetchError {
  if (error instanceof FetchError) return error;
  const text = clues(error, url.hostname);
  const [, code, what] = CAUSES.find(([pattern]) => pattern.test(text)) ??
    [undefined, "connection", "The connection failed"];
  const detail = rootMessage(error).replace(
    /^error sending request.*?\): (client error \S+ )?/,
    "",
  );
  const options = { url: url.href, cause: error };
  // With no descriptor to ask a name server through, the resolver says that the name is unknown.
  if (TOO_MANY_FILES.test(text) || (code === "dns" && !hasSpareDescriptors())) {
    return new FetchError("connection", `${NO_DESCRIPTORS}: ${detail}`, options);
  }
  const advice = UNKNOWN_ISSUER.test(text) ? ISSUER_ADVICE : "";
  return new FetchError(code, `${what}: ${detail}${advice}`, options);
}

function hasSpareDescriptors(): boolean {
  // Without the permission, Deno would prompt for it.
  if (IS_DENO && Deno.permissions.querySync({ name: "read", path: devNull }).state !== "granted") {
    return true;
  }
  const opened: number[] = [];
  try {
    while (opened.length < SPARE_DESCRIPTORS) opened.push(openSync(devNull, "r"));
    return true;
  } catch (error) {
    return !TOO_MANY_FILES.test(String(error));
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}

/** Whether a request failed for our own lack of file descriptors, which is not the feed's fault. */
export function isOutOfDescriptors(error: FetchError): boolean {
  return error.message.startsWith(NO_DESCRIPTORS);
}

/** Whether the server closed or reset the connection. */
export function isClosedConnection({ code, cause, url }: FetchError): boolean {
  return code === "connection" && CLOSED_CONNECTION.test(clues(cause, hostOf(url)));
}

/** Whether a response is a test for browsers, in place of what was asked for. */
export function isBotCheck(headers: Headers): boolean {
  return BOT_CHECK_HEADERS.some((name) => /challenge|captcha/i.test(headers.get(name) ?? ""));
}

/** The error for a status that is no success. */
export function statusFailure(
  { status, statusText, headers, url }: Pick<Response, "status" | "statusText" | "headers" | "url">,
): FetchError {
  const reason = statusText.replace(/[^ -~]/g, "").slice(0, 60);
  const message = `The server answered ${status} ${reason}`.trim() +
    (isBotCheck(headers) ? BOT_CHECK_ADVICE : "");
  return new FetchError("http", message, { url, httpStatus: status, headers });
}
