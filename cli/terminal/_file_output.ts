// Output that is redirected to a file. `process.stdout` cannot be trusted there: on a full disk
// Node reports a short write as a success, and Deno never calls back.
import { closeSync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";

export const STDOUT = 1;
export const STDERR = 2;
const NEWLINE = 10;

/** Whether a descriptor is a file or a device such as /dev/full, and no terminal or pipe. */
export function isFile(descriptor: number, stream: { isTTY?: boolean }): boolean {
  if (stream.isTTY) return false;
  const stats = fstatSync(descriptor);
  return stats.isFile() || stats.isCharacterDevice();
}

/** Writes all of `data`, or else throws and takes back the part that was written. */
export function writeWhole(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  const { size } = fstatSync(descriptor);
  try {
    for (let done = 0; done < bytes.length;) done += writeSync(descriptor, bytes, done);
  } catch (error) {
    takeBack(descriptor, size, bytes);
    throw error;
  }
}

/** Cuts a file back to `size`, unless another process has appended to it too. */
function takeBack(descriptor: number, size: number, bytes: Uint8Array): void {
  // Deno's error does not say how much was written.
  const grown = fstatSync(descriptor).size - size;
  if (grown <= 0 || grown >= bytes.length) return;
  if (readBack(descriptor, size, grown)?.some((byte, index) => byte !== bytes[index])) return;
  // Deno buffers the next 1,024 bytes of a failed write, and would append them when it exits. A
  // newline flushes as many as there is room for, and those are cut off in turn.
  let flushed = false;
  while (fstatSync(descriptor).size > size && succeeds(() => ftruncateSync(descriptor, size))) {
    flushed ||= succeeds(() => writeSync(descriptor, "\n"));
  }
}

function succeeds(action: () => unknown): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

/** Whether standard output is a file that ends in half a line, as a killed run can leave it. */
export function endsInHalfLine(): boolean {
  const stats = fstatSync(STDOUT);
  if (!stats.isFile() || stats.size === 0) return false;
  return (readBack(STDOUT, stats.size - 1, 1)?.[0] ?? NEWLINE) !== NEWLINE;
}

/** Reads from a file that the shell opened for writing only. Only Linux allows that. */
function readBack(descriptor: number, position: number, length: number): Uint8Array | undefined {
  let reader: number | undefined;
  try {
    reader = openSync(`/dev/fd/${descriptor}`, "r");
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, readSync(reader, bytes, 0, length, position));
  } catch {
    return undefined;
  } finally {
    if (reader !== undefined) closeSync(reader);
  }
}
