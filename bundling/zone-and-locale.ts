/**
 * `solve` has this machine's time zone and locale, and the functions have Lambda's. This warns if the user's own code
 * would see a difference. It searches the bundle, in which comments and unused code are gone.
 */

import type { Bundle } from "../shared/modules/bundle.js";
import { findInOwnCode, type OwnMatch } from "../shared/modules/source-map.js";
import type { InputFile } from "../shared/reading/sources/input-file.js";
import { isGzip } from "../shared/reading/text/formats.js";

type Environment = Readonly<Record<string, string | undefined>>;

/** A call's arguments, or one of them, with up to two levels of brackets within. */
const IN_BRACKETS = String.raw`\((?:[^()]|\([^()]*\))*\)`;
const ARGUMENTS = `(?:[^()]|${IN_BRACKETS})*`;
const ARGUMENT = `(?:[^(),]|${IN_BRACKETS})+`;
const NO_ZONE = String.raw`\((?!${ARGUMENTS}timeZone)`;
const NO_LOCALE = String.raw`\((?=\)|void 0|\[\]|"default")`;

const USES_ZONE = new RegExp(
  [
    String.raw`\.[gs]et(FullYear|Month|Date|Day|Hours|Minutes|TimezoneOffset)\(`,
    String.raw`\.to(Date|Time)String\(`,
    String.raw`(\.toLocale(Date|Time)String|Intl\.DateTimeFormat)${NO_ZONE}`,
    String.raw`new Date\((?=${ARGUMENT},)`,
    String.raw`new Date${IN_BRACKETS}\.toString\(`,
    String.raw`(?<=String\(|\$\{)new Date(?=${IN_BRACKETS}[)}])`,
    String.raw`(new Date|Date\.parse)\((?=${ARGUMENTS}T\d\d:[\d:.]+["\x60]\))`,
  ].join("|"),
  "g",
);
/** Numbers have this method too, so it counts only in code that makes dates. */
const MAY_USE_ZONE = new RegExp(String.raw`\.toLocaleString${NO_ZONE}`, "g");
const MAKES_DATE = /new Date\b/g;
/** It uses the zone only for a text that names none. */
const PARSES_DATE = new RegExp(
  String.raw`Date\.parse(?!\()|(new Date|Date\.parse)\((?![)\d]|${ARGUMENTS}(Z["\x60]|UTC|\*))`,
  "g",
);
const TIME_WITHOUT_ZONE = /(?<![\d:+-])\d\d?:\d\d(:\d\d)?(?![\d:]|([.,]\d+)? ?(Z|[+-]\d\d|[A-Z]{2,3}T\b|UTC))/;
/** These mean the same in any zone: a day in ISO's form, a time with its zone, and the seconds or milliseconds of Unix. */
const DATE_FOR_ANY_ZONE = /\d{4}-\d\d-\d\d|\d:\d\d ?([+-]\d\d|[A-Z]{2,3}T\b|UTC)|\b1\d{9}(\d{3})?\b/;
const SAMPLE_BYTES = 2 ** 16;

const LAMBDAS_LOCALE = "en-US";
const WORDS = "aa ä å æ ch cs ç č d h I ı i ł l ñ nz ö o ø š sz ü uz y z 中 啊 あ а".split(" ");

/** Each use of the locale, with a sample of what it gives. Many locales agree with Lambda's on numbers and on order. */
const USES_OF_LOCALE: { pattern: RegExp; sample(locale: string | undefined, makesDates: boolean): string }[] = [
  {
    pattern: new RegExp(String.raw`(\.toLocaleString|Intl\.NumberFormat)${NO_LOCALE}`, "g"),
    sample: (locale, makesDates) => (1234567.5).toLocaleString(locale) + (makesDates ? sampleDate(locale) : ""),
  },
  {
    pattern: new RegExp(
      String.raw`(\.toLocale(Date|Time)String|Intl\.(DateTime|RelativeTime|List)Format)${NO_LOCALE}`,
      "g",
    ),
    sample: sampleDate,
  },
  {
    pattern: new RegExp(String.raw`\.localeCompare\((?=${ARGUMENT}(\)|,void 0))|Intl\.Collator${NO_LOCALE}`, "g"),
    sample: (locale) => WORDS.toSorted(new Intl.Collator(locale).compare).join(),
  },
  {
    pattern: new RegExp(String.raw`\.toLocale(Lower|Upper)Case${NO_LOCALE}`, "g"),
    sample: (locale) => "I".toLocaleLowerCase(locale),
  },
];

/** `environment` has the variables that the functions get. `files` are those of the input, if it is on this machine. */
export async function warningsAboutZoneAndLocale(
  { code }: Bundle,
  environment: Environment,
  files: readonly InputFile[],
): Promise<string[]> {
  const warnings: string[] = [];
  const ofZone = environment.TZ || isInUtc() ? undefined : await findUseOfZone(code, files);
  if (ofZone) {
    const { timeZone = "UTC" } = Intl.DateTimeFormat().resolvedOptions();
    const difference = `uses the time zone, which is ${timeZone} in solve and UTC in run`;
    warnings.push(
      `${describe(ofZone)} ${difference}; choose one for both, as with --env TZ=${timeZone}, or TZ in a stack's solverEnvironment`,
    );
  }
  const ofLocale = findDifferingUseOfLocale(code, localeIn(environment));
  if (ofLocale) {
    const { locale } = Intl.DateTimeFormat().resolvedOptions();
    const difference = `uses the locale, which is ${locale} in solve and ${localeIn(environment)} in run`;
    warnings.push(`${describe(ofLocale)} ${difference}; give the call a locale, such as "${locale}"`);
  }
  return warnings;
}

function describe({ text, place }: OwnMatch): string {
  return `your code's ${text.replace(/^\.|\($/g, "")} at ${place}`;
}

function isInUtc(): boolean {
  const year = new Date().getFullYear();
  return [0, 6].every((month) => new Date(year, month).getTimezoneOffset() === 0);
}

async function findUseOfZone(code: string, files: readonly InputFile[]): Promise<OwnMatch | undefined> {
  const certain =
    findInOwnCode(code, USES_ZONE) ?? (findInOwnCode(code, MAKES_DATE) && findInOwnCode(code, MAY_USE_ZONE));
  if (certain) return certain;
  const parse = findInOwnCode(code, PARSES_DATE);
  const sample = parse ? await startOf(files) : "";
  const mayLackZone = sample !== "" && (TIME_WITHOUT_ZONE.test(sample) || !DATE_FOR_ANY_ZONE.test(sample));
  return mayLackZone ? parse : undefined;
}

/** The start of the input, as text. A file that cannot be read fails the job itself, with a better message. */
async function startOf(files: readonly InputFile[]): Promise<string> {
  const file = files.find(({ size }) => size > 0);
  try {
    for await (const piece of file?.read(0, Math.min(file.size, SAMPLE_BYTES)) ?? []) {
      const { gunzipSync, constants } = process.getBuiltinModule("node:zlib");
      const text = String(
        isGzip(piece) ? gunzipSync(piece, { finishFlush: constants.Z_SYNC_FLUSH }) : Buffer.from(piece),
      );
      // The sample may end between a time and its zone.
      return text.slice(0, text.lastIndexOf("\n") + 1 || undefined);
    }
  } catch {}
  return "";
}

function findDifferingUseOfLocale(code: string, theirs: string): OwnMatch | undefined {
  for (const { pattern, sample } of USES_OF_LOCALE) {
    const use = findInOwnCode(code, pattern);
    if (!use) continue;
    const makesDates = findInOwnCode(code, MAKES_DATE) !== undefined;
    if (sample(undefined, makesDates) !== sample(theirs, makesDates)) return use;
  }
  return undefined;
}

/** The locale that Node.js takes from variables such as `LANG=de_DE.UTF-8`. */
function localeIn({ LC_ALL, LC_MESSAGES, LANG }: Environment): string {
  const [name] = /^[a-z]{2,3}([_-][A-Z]{2})?(?![A-Za-z])/.exec(LC_ALL || LC_MESSAGES || LANG || "") ?? [];
  return name?.replace("_", "-") ?? LAMBDAS_LOCALE;
}

function sampleDate(locale: string | undefined): string {
  return new Date(Date.UTC(2001, 1, 3, 16)).toLocaleString(locale, { timeZone: "UTC" });
}
