// One language to a line. Where dates use an inflected form, that form is listed. The plain name
// usually starts the same way, and so matches as an abbreviation.
const LANGUAGES = [
  "january february march april may june july august september october november december",
  "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
  "januar februar märz april mai juni juli august september oktober november dezember",
  "jänner feber maerz april mai juni juli august september oktober november dezember",
  "enero febrero marzo abril mayo junio julio agosto setiembre octubre noviembre diciembre",
  "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
  "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
  "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
  "januari februari maart april mei juni juli augustus september oktober november december",
  "januari februari marts april maj juni juli augusti septiembre oktober november desember",
  "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
  "január február március április május június július augusztus szeptember október november december",
  "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
  "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
  "ledna února března dubna května června července srpna září října listopadu prosince",
  "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
  "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta lokakuuta marraskuuta joulukuuta",
  "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
  "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
  "січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня",
  "ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου οκτωβρίου νοεμβρίου δεκεμβρίου",
];
const SHORTEST = 3;

let months: Map<string, number | undefined> | undefined;

/** Lower case without accents, which publishers keep or drop as they please. */
export function fold(text: string): string {
  return text.toLowerCase().normalize("NFD").replace(/[\u0300-\u036f]/g, "");
}

/** The month, 1 to 12, of a folded name or abbreviation. "jui" (juin or juillet) has none. */
export function monthNumber(word: string): number | undefined {
  months ??= listAbbreviations();
  return months.get(word);
}

function listAbbreviations(): Map<string, number | undefined> {
  const found = new Map<string, number | undefined>();
  for (const language of LANGUAGES) {
    for (const [index, name] of fold(language).split(" ").entries()) {
      for (let length = SHORTEST; length <= name.length; length++) {
        const start = name.slice(0, length);
        found.set(
          start,
          found.has(start) && found.get(start) !== index + 1 ? undefined : index + 1,
        );
      }
    }
  }
  // "mar" would clash with the Finnish November. "mrt" and "mrz" leave out letters of March.
  return found.set("mar", 3).set("mrt", 3).set("mrz", 3);
}
