/** What a stage has to show in a report: some figures, and a list of what went wrong. */
export interface ListSection {
  title: string;
  figures: [label: string, value: string][];
  /** It stands above the entries, if there are any. */
  caption: string;
  entries: { place: string; code?: string; text: string }[];
}
