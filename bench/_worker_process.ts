import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

export interface WorkerOptions {
  /** Flags for `deno run`. */
  flags?: string[];
  /** The most file descriptors that the process may have open. */
  descriptors?: number;
}

/** A script in a process of its own, with which we exchange lines of JSON. */
export class WorkerProcess {
  /** What it prints, until it ends. */
  readonly #lines: AsyncIterator<string>;
  readonly #child: ChildProcess;
  readonly #closed: Promise<unknown[]>;

  constructor(script: URL, { flags = [], descriptors }: WorkerOptions = {}) {
    const deno = [Deno.execPath(), "run", "-qA", ...flags, fileURLToPath(script)];
    const limit = descriptors ? ["sh", "-c", `ulimit -n ${descriptors} && exec "$@"`, "sh"] : [];
    const [command, ...args] = [...limit, ...deno];
    this.#child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
    this.#closed = once(this.#child, "close");
    this.#lines = createInterface(this.#child.stdout!)[Symbol.asyncIterator]();
  }

  send(message: unknown): void {
    this.#child.stdin!.write(`${JSON.stringify(message)}\n`);
  }

  /** Its next message, or nothing if it has ended. */
  async receive<T>(): Promise<T | undefined> {
    const { value, done } = await this.#lines.next();
    return done ? undefined : JSON.parse(value);
  }

  /** Sends a message, and gives the answer. */
  async ask<T>(message: unknown): Promise<T> {
    this.send(message);
    const answer = await this.receive<T>();
    if (answer === undefined) throw new Error("A worker has ended unexpectedly");
    return answer;
  }

  /** Sends SIGKILL. Tells whether that is what ended the process. */
  async kill(): Promise<boolean> {
    this.#child.kill("SIGKILL");
    return (await this.#closed)[1] === "SIGKILL";
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.kill();
  }
}
