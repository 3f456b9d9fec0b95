import { NO_BYTES } from "../../internal/bytes.ts";

/** Ascending whole seconds after 1970, given in milliseconds, as LEB128 differences. */
export function encodeTimes(times: readonly number[]): Uint8Array {
  if (times.length === 0) return NO_BYTES;
  const bytes: number[] = [];
  let previous = 0;
  for (const time of times) {
    let rest = (time - previous) / 1000;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(rest % 128 + 128);
    bytes.push(rest);
    previous = time;
  }
  return new Uint8Array(bytes);
}

export function decodeTimes(bytes: Uint8Array): number[] {
  const times: number[] = [];
  let time = 0;
  let unit = 1000;
  for (let index = 0; index < bytes.length; index++) {
    time += (bytes[index] & 127) * unit;
    if (bytes[index] >= 128) unit *= 128;
    else {
      times.push(time);
      unit = 1000;
    }
  }
  return times;
}
