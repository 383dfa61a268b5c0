/**
 * An error of the user's code is stored and shown, and may quote a token, as in the URL of a request that has failed.
 * So the values of the user's variables are taken out of it. Like the variables themselves, this holds for a whole thread.
 */

/** A shorter value, such as "1" or "true", would be found in many a message by chance. */
const LEAST_CHARACTERS = 8;
const IS_NO_SECRET = /^(TZ|LANG|LC_\w+|\w*REGION)$/;

/** The longest value comes first, since it may hold another. */
let secrets: { name: string; pattern: RegExp }[] = [];

export function mayBeSecret(name: string, value: string): boolean {
  return value.length >= LEAST_CHARACTERS && !IS_NO_SECRET.test(name);
}

/** Call it before any of the user's code is loaded. */
export function keepSecret(variables: Readonly<Record<string, string>>): void {
  secrets = Object.entries(variables)
    // The console shows each line of a long string in quotes of its own.
    .flatMap(([name, value]) => [...new Set([value, ...value.split(/\r?\n/)])].map((text) => [name, text]))
    .filter(([name, value]) => mayBeSecret(name, value))
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([name, value]) => ({ name, pattern: new RegExp([...value].map(patternOf).join(""), "gu") }));
}

/** Puts `[NAME]` in the place of each variable's value. */
export function withoutSecrets(text: string): string {
  return secrets.reduce((hidden, { name, pattern }) => hidden.replace(pattern, () => `[${name}]`), text);
}

/** Matches a character as it is, escaped as in JSON or by the console, and in a URL, whose encoders differ in which characters they leave alone. */
function patternOf(character: string): string {
  if (/\w/.test(character)) return character;
  const inUrl = Buffer.from(character).toString("hex").replace(/../g, "%$&");
  const forms = [
    inUrl,
    inUrl.toUpperCase(),
    JSON.stringify(character).slice(1, -1),
    `\\${character}`,
    character,
    character === " " ? "+" : character,
  ];
  return `(?:${[...new Set(forms)].map((form) => form.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")).join("|")})`;
}
