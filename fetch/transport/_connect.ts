import net, { type Socket } from "node:net";
import { onAbort } from "../../internal/wait.ts";

/** How long an address is tried alone. RFC 8305, 5, recommends this. */
const HEAD_START = 250;

/**
 * Connects to whichever of `addresses` accepts first. Node's own way drops each attempt when it
 * starts the next, so a distant host fails if its last address cannot be reached.
 */
export function connect(addresses: string[], port: number, signal?: AbortSignal): Promise<Socket> {
  signal?.throwIfAborted();
  const untried = byTurns(addresses);
  const attempts: Socket[] = [];
  const errors: Error[] = [];
  let hasEnded = false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => end(undefined, signal!.reason));

    function end(winner: Socket | undefined, error?: unknown): void {
      hasEnded = true;
      clearTimeout(timer);
      stopListening();
      for (const socket of attempts) if (socket !== winner) socket.destroy();
      if (winner) resolve(winner);
      else reject(error);
    }

    function tryNext(): void {
      clearTimeout(timer);
      const host = untried.shift();
      if (host === undefined) return;
      const socket = net.connect({ host, port, noDelay: true }, () => end(socket));
      attempts.push(socket);
      socket.on("error", (error) => {
        if (hasEnded) return;
        if (errors.push(error) < addresses.length) tryNext();
        else end(undefined, errors[0]);
      });
      if (untried.length > 0) timer = setTimeout(tryNext, HEAD_START);
    }

    tryNext();
  });
}

/** IPv4 and IPv6 by turns, so that a family with no route delays the other only once. */
function byTurns(addresses: string[]): string[] {
  const family = net.isIP(addresses[0]);
  const others = addresses.filter((address) => net.isIP(address) !== family);
  const firsts = addresses.filter((address) => net.isIP(address) === family);
  return [...firsts.flatMap((address) => [address, ...others.splice(0, 1)]), ...others];
}
