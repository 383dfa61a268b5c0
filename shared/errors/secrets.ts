/**
 * An error of the user's code is stored and shown, and may quote a token, as in the URL of a request that has failed.
 * So the values of the user's variables are taken out of it. Like the variables themselves, this holds for a whole thread.
 */

/** A shorter value, such as "1" or "true", would be found in many a message by chance. */
const LEAST_CHARACTERS = 8;
const IS_NO_SECRET = /^(TZ|LANG|LC_\w+|\w*REGION)$/;

/** Each form of each value with its variable's name, the longest first. */
let secrets: [text: string, name: string][] = [];

export function mayBeSecret(name: string, value: string): boolean {
  return value.length >= LEAST_CHARACTERS && !IS_NO_SECRET.test(name);
}

/** Call it before any of the user's code is loaded. */
export function keepSecret(variables: Readonly<Record<string, string>>): void {
  secrets = Object.entries(variables)
    .filter(([name, value]) => mayBeSecret(name, value))
    .flatMap(([name, value]) => formsOf(value).map((text): [string, string] => [text, name]))
    .sort(([a], [b]) => b.length - a.length);
}

/** Puts `[NAME]` in the place of each variable's value. */
export function withoutSecrets(text: string): string {
  return secrets.reduce((hidden, [secret, name]) => hidden.replaceAll(secret, () => `[${name}]`), text);
}

/** A value as it is, in a URL and in JSON. */
function formsOf(value: string): string[] {
  return [...new Set([value, encodeURIComponent(value), JSON.stringify(value).slice(1, -1)])];
}
