/** Ends a call of a stream's `write` that has been replaced. Its caller may be waiting for the callback, which comes last. */
export function endWrite(laterArguments: readonly unknown[]): true {
  const callback = laterArguments.at(-1);
  if (typeof callback === "function") process.nextTick(callback);
  return true;
}
