// The failures that one more attempt can mend, because their cause lies with us.
import type { Hop } from "../http/_redirect.ts";
import { isSafe } from "../http/_status.ts";
import { ACCEPT } from "./_client.ts";
import type { Context, Outcome } from "./_exchange.ts";
import { isClosedConnection, isOutOfDescriptors } from "./_failure.ts";

/** Milliseconds to wait for other requests to give back their file descriptors. */
const DESCRIPTOR_DELAYS = [25, 100, 400, 1600];
const CUT_OFF = ["connection", "encoding", "timeout"];

/** The hop to send in place of `hop`, if its outcome calls for one. Each remedy is tried once. */
export function retryOf(
  { download }: Context,
  hop: Hop,
  outcome: Outcome,
): { hop: Hop; delay?: number } | undefined {
  const { error, reply } = outcome;
  if (error && !outcome.incoming && isOutOfDescriptors(error)) {
    const { descriptorWaits = 0 } = hop;
    const delay = DESCRIPTOR_DELAYS[descriptorWaits];
    return delay ? { hop: { ...hop, descriptorWaits: descriptorWaits + 1 }, delay } : undefined;
  }
  // Any other method may have taken effect although it failed.
  if (!isSafe(hop.method)) return undefined;

  // The server may have dropped us because we stopped reading.
  if (download?.hasStalledServer && (error ? CUT_OFF.includes(error.code) : reply.mayBePartial)) {
    download.expectLargest();
    return { hop };
  }
  if (!error) {
    // Some servers ignore "*/*". Naming HTML from the start would make others prefer their page.
    const isRefused = reply.status === 406 && hop.headers.accept === ACCEPT;
    return isRefused ? withHeader(hop, "accept", `${ACCEPT}, text/html;q=0.8`) : undefined;
  }
  // A server may close an idle connection just as we reuse it.
  if (!outcome.incoming && !hop.needsNewConnection && isClosedConnection(error)) {
    return { hop: { ...hop, needsNewConnection: true } };
  }
  // The runtime failed to decode the body. This gets it uncompressed, or left for us to decode.
  const isUndecodable = error.code === "encoding" && outcome.incoming?.isDecoded;
  if (isUndecodable && hop.headers["accept-encoding"] !== "identity") {
    return withHeader(hop, "accept-encoding", "identity");
  }
  return undefined;
}

function withHeader(hop: Hop, name: string, value: string): { hop: Hop } {
  return { hop: { ...hop, headers: { ...hop.headers, [name]: value } } };
}
