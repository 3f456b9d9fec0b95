// The worker's end of a `WorkerProcess`. It imports nothing, so that a worker starts quickly.

/** The messages that the parent sends. The process ends when the parent does. */
export async function* messages<T>(): AsyncGenerator<T> {
  let rest = "";
  for await (const text of Deno.stdin.readable.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    for (const line of lines) yield JSON.parse(line);
  }
  Deno.exit();
}

/** Sends a message, which no kill can take back once this has returned. */
export function tell(message: unknown): void {
  const bytes = new TextEncoder().encode(`${JSON.stringify(message)}\n`);
  for (let at = 0; at < bytes.length;) at += Deno.stdout.writeSync(bytes.subarray(at));
}
