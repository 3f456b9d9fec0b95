import assert from "node:assert/strict";
import { ROOT, runCommand, tempFolder } from "../_helpers.ts";
import { reply, serve } from "../_server.ts";
import { NO_NPM } from "./_npm.ts";

const CASES = [
  { does: "publishes a new version", has: ["1.0.0", "11.1.0"], code: 0, uploads: 1 },
  { does: "skips a version that npm has", has: ["1.0.0", "1.1.0"], code: 0, uploads: 0 },
  { does: "skips a first version that was published by hand", has: ["1.1.0"], code: 0, uploads: 0 },
  { does: "stops if npm does not know the package", has: [], code: 1, uploads: 0 },
];

for (const { does, has, code, uploads } of CASES) {
  Deno.test(`a release ${does}`, { ignore: NO_NPM }, async () => {
    const name = "sample";
    const listing = JSON.stringify({
      name,
      "dist-tags": { latest: has[0] },
      versions: Object.fromEntries(has.map((version) => [
        version,
        // npm gives the tag "latest" only to the highest version that is not deprecated.
        { name, version, deprecated: "old" },
      ])),
    });
    await using registry = serve(() =>
      has.length > 0 ? reply(200, { "content-type": "application/json" }, listing) : reply(404)
    );
    using folder = tempFolder();
    const write = (file, text) => Deno.writeTextFile(`${folder.path}/${file}`, text);
    await write("package.json", JSON.stringify({ name, version: "1.1.0" }));
    await write(
      ".npmrc",
      `registry=${registry.origin}\n${registry.origin.replace("http:", "")}/:_authToken=made-up`,
    );
    // With none of the user's settings, npm knows only the registry above.
    const result = await runCommand("bash", [`${ROOT}tools/publish_npm.sh`], {
      cwd: folder.path,
      clearEnv: true,
      env: { PATH: Deno.env.get("PATH"), HOME: `${folder.path}/home` },
    });
    assert.equal(result.code, code, result.stderr);
    assert.equal(registry.requests.filter(({ method }) => method === "PUT").length, uploads);
    assert.equal(result.stderr.includes("docs/releasing.md"), code !== 0);
  });
}
