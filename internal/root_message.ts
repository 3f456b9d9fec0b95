import { maskPasswords } from "./mask_passwords.ts";

/** The first line of the deepest cause, which is the one that says what happened. */
export function rootMessage(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length) return rootMessage(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  if (error.cause instanceof Error) return rootMessage(error.cause);
  return maskPasswords(error.message.split("\n", 1)[0]);
}
