import { execFileSync } from "node:child_process";

/** Writes a new authority to `folder`/ca.pem, and gives a function that certifies IP addresses. */
export function makeAuthority(folder: string): (addresses: string[]) => Deno.TlsCertifiedKeyPem {
  const openssl = (options: string): string => {
    const args = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 ${options}`;
    return execFileSync("openssl", args.split(" "), {
      cwd: folder,
      encoding: "utf8",
      stdio: "pipe",
    });
  };
  openssl("-subj /CN=authority -keyout ca.key -out ca.pem");
  return (addresses) => {
    const names = addresses.map((address) => `IP:${address}`).join();
    const cert = openssl(
      "-subj /CN=publisher -CA ca.pem -CAkey ca.key -keyout publisher.key " +
        `-addext subjectAltName=${names} -addext basicConstraints=CA:FALSE`,
    );
    return { cert, key: Deno.readTextFileSync(`${folder}/publisher.key`) };
  };
}
