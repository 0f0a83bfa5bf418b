/** Markup that is safe to send. Only `html` makes it, so a plain string is always text. */
class Markup {
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
  }

  toString(): string {
    return this.#source;
  }
}

export type Html = Markup;

/** False, null and undefined leave nothing, so `condition && html…` works. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.toString();
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === null || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Escapes every value for text and for attributes in quotes. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Markup(String.raw({ raw: parts }, ...values.map(render)));
}

/** For a drawing that a library made of numbers alone. Nothing that a person typed may reach it. */
export function drawing(svg: string): Html {
  return new Markup(svg);
}
