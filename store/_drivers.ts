// The database drivers are loaded at first use, in a way that bundlers cannot follow: @deno/kv has
// a native binary, and pg does not run inside an ES module bundle. The `false` branches are for
// Deno, which reads them to know what to install. Bundlers drop them unread.
// deno-lint-ignore-file no-constant-condition
// @ts-types="npm:@types/pg@8.23.1"
import type pg from "npm:pg@8.23.1";

type OpenKv = (path: string, options: Record<string, unknown>) => Promise<unknown>;

export function importKv(): Promise<{ openKv: OpenKv }> {
  return false ? import("npm:@deno/kv@0.14.0") : importUnbundled("@deno/kv", "0.14.0");
}

export function importPg(): Promise<{ default: typeof pg }> {
  // @ts-types="npm:@types/pg@8.23.1"
  return false ? import("npm:pg@8.23.1") : importUnbundled("pg", "8.23.1");
}

function importUnbundled<Module>(name: string, version: string): Promise<Module> {
  if (!("Deno" in globalThis)) return import(name);
  // Deno needs the bare name when it runs our npm package.
  const specifier = `npm:${name}@${version}`;
  return import(specifier).catch((error) => import(name).catch(() => Promise.reject(error)));
}
