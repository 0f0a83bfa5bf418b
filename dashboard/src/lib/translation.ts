// A browser's translation puts <font> elements in the place of text nodes that React still holds. Before React
// changes or removes such a node, it is put back, and the browser then translates it anew.

const standIns = new WeakMap<Node, Element>();
const originals = new WeakMap<Element, Node[]>();

const isFont = (node: Node | null): node is Element => node?.nodeName === 'FONT';

function restore(text: Node): void {
  const font = standIns.get(text);
  if (font?.parentNode && !text.parentNode) font.replaceWith(...(originals.get(font) ?? []));
}

function note(records: MutationRecord[]): void {
  const added = new Set(records.flatMap(({ addedNodes }) => [...addedNodes].filter(isFont)));
  for (const { type, target, addedNodes, removedNodes, previousSibling, nextSibling } of records) {
    if (type === 'characterData') restore(target);
    const font = [...addedNodes, previousSibling, nextSibling].filter(isFont).find((one) => added.has(one));
    for (const text of font ? removedNodes : []) {
      if (!font || !(text instanceof Text) || text.parentNode) continue;
      standIns.set(text, font);
      originals.set(font, [...(originals.get(font) ?? []), text]);
      observer.observe(text, { characterData: true });
    }
  }
}

const observer = new MutationObserver(note);

function isChildAgain(parent: Node, child: Node): boolean {
  if (child.parentNode === parent) return true;
  note(observer.takeRecords());
  restore(child);
  return child.parentNode === parent;
}

/** Where a translation leaves no trace to go by, a word may stay or move, and the page still works. */
export function surviveTranslation(root: Element): void {
  observer.observe(root, { childList: true, subtree: true });
  const { removeChild, insertBefore } = Node.prototype;
  Node.prototype.removeChild = function <Child extends Node>(child: Child): Child {
    return isChildAgain(this, child) ? (removeChild.call(this, child) as Child) : child;
  };
  Node.prototype.insertBefore = function <Child extends Node>(node: Child, next: Node | null): Child {
    return insertBefore.call(this, node, next && isChildAgain(this, next) ? next : null) as Child;
  };
}
