import { rootMessage } from "../../internal/root_message.ts";
import { FetchError, type FetchErrorCode } from "../fetch_error.ts";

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
  return new FetchError(code, `${what}: ${detail}`, { url: url.href, cause: error });
}

/** The error for a status that is no success. */
export function statusFailure(
  { status, statusText, headers, url }: Pick<Response, "status" | "statusText" | "headers" | "url">,
): FetchError {
  const reason = statusText.replace(/[^ -~]/g, "").slice(0, 60);
  const message = `The server answered ${status} ${reason}`.trim();
  return new FetchError("http", message, { url, httpStatus: status, headers });
}
