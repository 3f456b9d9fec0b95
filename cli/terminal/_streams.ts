import process from "node:process";
import { endsInHalfLine, isFile, STDERR, STDOUT, writeWhole } from "./_file_output.ts";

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
// Under `ulimit -f`, this signal would kill Deno in the middle of a line.
if (process.platform !== "win32") process.on("SIGXFSZ", () => {});

const outputIsFile = isFile(STDOUT, process.stdout);
const notesAreFile = isFile(STDERR, process.stderr);
let status = "";
let quietUntil = 0;
let hasWritten = false;
let failure: OutputError | undefined;

/** Resolves once the operating system has all the data. Only then are entries delivered. */
export async function write(data: string | Uint8Array): Promise<void> {
  if (failure) throw failure;
  try {
    if (outputIsFile) writeWhole(STDOUT, data);
    else await writeToStream(data);
  } catch (error) {
    throw failure ??= new OutputError(error as Error);
  }
}

/** Like `write`, but starts a new line if it appends to a file whose last line is unfinished. */
export function writeLines(text: string): Promise<void> {
  const start = !hasWritten && endsInHalfLine() ? "\n" : "";
  hasWritten = true;
  return write(start + text);
}

function writeToStream(data: string | Uint8Array): Promise<void> {
  const shown = process.stdout.isTTY ? status : "";
  showStatus("");
  // A pipe's reader may be about to write to the terminal, at a moment that we cannot see.
  if (!process.stdout.isTTY) quietUntil = Date.now() + 500;
  const written = new Promise<void>((resolve, reject) => {
    process.stdout.write(data, (error) => error ? reject(error) : resolve());
  });
  showStatus(shown);
  return written;
}

/** Writes a line to standard error, above the status line. */
export function writeNote(line: string): void {
  try {
    if (notesAreFile) writeWhole(STDERR, `${line}\n`);
    else process.stderr.write(status ? `\r\x1b[K${line}\n${status}` : `${line}\n`);
  } catch {
    // A log that cannot be written is no reason to stop, and there is nowhere to report it.
  }
}

/** Replaces the last line of the terminal, which other output keeps clear of. */
export function showStatus(line: string): void {
  if (line && Date.now() < quietUntil) return;
  if (line || status) process.stderr.write(`\r\x1b[K${status = line}`);
}
