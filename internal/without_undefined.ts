/** A copy without the fields that have nothing to say, so that it prints and compares cleanly. */
export function withoutUndefined<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}
