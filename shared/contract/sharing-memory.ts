/**
 * Gives the same name. If it is the end of a path that is kept anyway, it then takes no memory for its own characters,
 * since a slice of a string only points into it. With a million files, that saves a hundred megabytes.
 */
export function sharingMemory(name: string, path: string): string {
  return path.endsWith(name) ? path.slice(path.length - name.length) : name;
}
