import { fstatSync } from "node:fs";
import process from "node:process";

/** Standard output could not be written. */
export class OutputError extends Error {
  /** The reader has gone, as `head` does, which is no fault. */
  readonly isClosedPipe: boolean;

  constructor(cause: Error & { code?: string }) {
    super(`The output cannot be written: ${cause.message}`, { cause });
    this.isClosedPipe = cause.code === "EPIPE" || cause.name === "BrokenPipe";
  }
}

// Each write's callback gets its error. Without a listener, the event would also crash the process.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

let status = "";
let quietUntil = 0;
let isFile: boolean | undefined;
let failure: OutputError | undefined;

/** Resolves once the operating system has the data, and only then are entries delivered. */
export async function write(data: string | Uint8Array): Promise<void> {
  if (failure) throw failure;
  const shown = process.stdout.isTTY ? status : "";
  if (process.stderr.isTTY && !(isFile ??= fstatSync(1).isFile())) {
    showStatus("");
    // A pipe's reader may be about to write to the terminal, at a moment that we cannot see.
    if (!process.stdout.isTTY) quietUntil = Date.now() + 500;
  }
  const written = new Promise<void>((resolve, reject) => {
    process.stdout.write(data, (error) => error ? reject(error) : resolve());
  });
  if (shown) showStatus(shown);
  await written.catch((error) => {
    throw failure ??= new OutputError(error);
  });
}

/** Writes a line to standard error, above the status line. */
export function writeNote(line: string): void {
  process.stderr.write(status ? `\r\x1b[K${line}\n${status}` : `${line}\n`);
}

/** Replaces the last line of the terminal, which other output keeps clear of. */
export function showStatus(line: string): void {
  if (line && Date.now() < quietUntil) return;
  if (line || status) process.stderr.write(`\r\x1b[K${status = line}`);
}
