/** Whether a value of `TZ` is a time zone. Node.js takes one that it does not know for UTC, without a word. */
export function isTimeZone(value: string): boolean {
  // This leaves out a rule such as "JST-9", and the path of a file.
  const [, name] = /^:?(?:posix\/|right\/)?([a-z_ ]+(\/[\w+ -]+)*)$/i.exec(value) ?? [];
  if (!name) return true;
  try {
    const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
    if (timeZone === "UTC") return true;
    // Unlike TZ, Intl takes a name in any letter case, and abbreviations such as JST.
    const isInOtherCase = timeZone !== name && timeZone.toLowerCase() === name.toLowerCase();
    const isAbbreviation = name.length === 3 && !/^([CEMW]ET|[EHM]ST|PRC|RO[CK])$/.test(name);
    return !isInOtherCase && !isAbbreviation && !/(^|\/)[a-z]/.test(name);
  } catch {
    return false;
  }
}
