// Names that stand for several zones (IST, AST) are left out. CST is the American one, as RFC 822
// defines it, and BST the British one.
const NAMES_BY_HOURS: [number, string][] = [
  [0, "z ut utc gmt wet"],
  [1, "bst cet met mez west wat"],
  [2, "cest mest mesz eet sast cat"],
  [3, "eest msk eat"],
  [4, "msd"],
  [5, "pkt"],
  [7, "ict wib"],
  [8, "hkt sgt awst pht"],
  [9, "jst kst"],
  [9.5, "acst"],
  [10, "aest"],
  [10.5, "acdt"],
  [11, "aedt"],
  [12, "nzst"],
  [13, "nzdt"],
  [-2, "brst"],
  [-2.5, "ndt"],
  [-3, "adt brt art"],
  [-3.5, "nst"],
  [-4, "edt"],
  [-5, "est cdt"],
  [-6, "cst mdt"],
  [-7, "mst pdt"],
  [-8, "pst akdt"],
  [-9, "akst"],
  [-10, "hst"],
];
const NAMED = new Map(
  NAMES_BY_HOURS.flatMap(([hours, names]) => names.split(" ").map((name) => [name, hours * 60])),
);

/** Minutes east of UTC for a lower-case name, or an offset such as "+09:00", "-800" or "+2". */
export function zoneOffset(zone: string): number | undefined {
  if (zone[0] !== "+" && zone[0] !== "-") return NAMED.get(zone);
  const parts = /^([+-])(\d\d??)(?::?([0-5]\d))?$/.exec(zone);
  if (!parts) return undefined;
  const minutes = Number(parts[2]) * 60 + Number(parts[3] ?? 0);
  // RFC 5322 lets four digits go up to 9959, and feeds do write "-3000".
  if (minutes >= 24 * 60 && !/^.\d{4}$/.test(zone)) return undefined;
  return parts[1] === "-" ? -minutes : minutes;
}
