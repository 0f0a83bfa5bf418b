export interface Progress {
  show(text: string): void;
  /** Call it before anything else is printed. */
  clear(): void;
}

/** One line that rewrites itself on a terminal, and nothing anywhere else. */
export function createProgress(): Progress {
  const { stderr } = process;
  const show = (text: string): void => {
    if (stderr.isTTY) stderr.write(`\r\x1b[K${text}`);
  };
  return { show, clear: () => show('') };
}

export const formatCount = (count: number): string => count.toLocaleString('en-US');
