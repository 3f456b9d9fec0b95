/** A mistake on the command line. Its message says what to do. */
export class UsageError extends Error {}
