import { createHash } from 'node:crypto';

/** A stream of choices that depends only on its name. */
export function choices(name: string) {
  let drawn = 0;
  const below = (bound: number) =>
    createHash('sha256').update(`${name} ${drawn++}`).digest().readUInt32BE() % bound;
  return {
    below,
    pick: <Item>(items: Item[]) => items[below(items.length)],
    shuffle<Item>(items: Item[]) {
      const left = [...items];
      return items.map(() => left.splice(below(left.length), 1)[0]);
    },
  };
}

export type Choices = ReturnType<typeof choices>;
