import { SaxesParser } from 'saxes';
import { badFile } from './reader.ts';

const MAX_DEPTH = 64;
const MAX_SECTION_LENGTH = 2 ** 20;

/** A child of the KeyContainer. Names are in lower case, as privacyIDEA writes them, and have no prefix. */
export class Section {
  readonly name: string;
  readonly line: number;
  /** The texts of the elements and attributes at each path, such as `key/@id`. */
  readonly #values = new Map<string, string[]>();

  constructor(name: string, line: number) {
    this.name = name;
    this.line = line;
  }

  add(path: string, text: string): void {
    const texts = this.#values.get(path);
    if (texts) texts.push(text);
    else this.#values.set(path, [text]);
  }

  append(path: string, text: string): void {
    const texts = this.#values.get(path);
    texts?.push(texts.pop() + text);
  }

  has(path: string): boolean {
    return this.#values.has(path);
  }

  all(path: string): string[] {
    return this.#values.get(path)?.map((text) => text.trim()) ?? [];
  }

  get(path: string): string | undefined {
    return this.#values.get(path)?.at(-1)?.trim() || undefined;
  }

  pathsUnder(parent: string): string[] {
    return [...this.#values.keys()].filter((path) => path.startsWith(parent));
  }
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1).toLowerCase();

/** The parser knows no DTDs and expands no entities but XML's own. */
export async function* readSections(text: AsyncIterable<string>): AsyncGenerator<Section[]> {
  const parser = new SaxesParser();
  const sections: Section[] = [];
  const path: string[] = [];
  let section = new Section('', 0);
  let sectionLength = 0;
  let skippedLines = 0;
  let started = false;
  let fault = 'is not well-formed XML';
  const line = (): number => parser.line + skippedLines;
  const place = (): string => path.slice(2).join('/');
  const addText = (text: string): void => {
    if (path.length > 2) section.append(place(), text);
  };

  parser.on('doctype', () => {
    throw badFile('has a DOCTYPE, which a PSKC file must not have');
  });
  // The library's own messages quote the file.
  parser.on('error', () => {
    throw badFile(`${fault} on line ${line()}`);
  });
  parser.on('opentag', ({ name, attributes }) => {
    path.push(localName(name));
    if (path[0] !== 'keycontainer') throw badFile('is XML, but not PSKC: its root is no KeyContainer');
    if (path.length > MAX_DEPTH) throw badFile(`is nested more than ${MAX_DEPTH} deep on line ${line()}`);
    if (path.length === 1) return;
    if (path.length === 2) [section, sectionLength] = [new Section(localName(name), line()), 0];
    const here = place();
    section.add(here, '');
    for (const [key, value] of Object.entries(attributes)) {
      if (!key.startsWith('xmlns')) section.add(`${here}/@${key.toLowerCase()}`, value);
    }
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    if (path.length === 2) sections.push(section);
    if (path.length === 1) fault = 'must hold one KeyContainer, but goes on after its end';
    path.pop();
  });

  for await (const whole of text) {
    // XML allows nothing before its declaration, but pasting puts blank lines there.
    const piece: string = started ? whole : whole.trimStart();
    skippedLines += whole.slice(0, whole.length - piece.length).split('\n').length - 1;
    started ||= piece !== '';
    sectionLength += piece.length;
    if (sectionLength > MAX_SECTION_LENGTH)
      throw badFile(`has an element of more than 1 MB on line ${line()}`);
    parser.write(piece);
    yield sections.splice(0);
  }
  if (path.length > 0 || section.line === 0) fault = 'is cut off: its XML is unfinished';
  parser.close();
}
