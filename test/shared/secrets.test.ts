import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { keepSecret, withoutSecrets } from "../../shared/errors/secrets.js";

afterEach(() => keepSecret({}));

test("a value is hidden as it is, in JSON and in any part of a URL", () => {
  const values = fc
    .string({ unit: fc.constantFrom(...'aZ1 ~!()@/+%$.*\\"é😀-'), minLength: 8 })
    .map((text) => `k${text}k`);
  const isHidden = (value) => {
    keepSecret({ TOKEN: value });
    const forms = [
      value,
      JSON.stringify(value).slice(1, -1),
      encodeURIComponent(value),
      encodeURI(value),
      String(new URLSearchParams({ t: value })).slice(2),
    ];
    expect(forms.map((form) => withoutSecrets(`<${form}>`))).toEqual(forms.map(() => "<[TOKEN]>"));
  };
  fc.assert(fc.property(values, isHidden), { seed: 1, numRuns: 500 });
});

test("short values and time zones stay, and a value that holds another is hidden whole", () => {
  keepSecret({ ON: "1234567", TZ: "Asia/Tokyo", KEY: "12345678", URL: "https://a/?k=12345678" });
  expect(withoutSecrets("1234567 Asia/Tokyo 12345678 https://a/?k=12345678")).toBe("1234567 Asia/Tokyo [KEY] [URL]");
});
