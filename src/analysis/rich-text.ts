/** What the nodes of ProseMirror, Tiptap, Lexical and Slate have for a reader. */
interface Node {
  type?: unknown
  text?: unknown
  content?: unknown
  children?: unknown
  root?: unknown
  attrs?: { label?: unknown } | null
}

/** The text that a reader of an editor's document sees. It may come as JSON text; any other text stays as it is. */
export function richTextToText(document: unknown): string {
  const pieces: string[] = []
  const seen = new Set<object>()
  // A stack of our own, since a document may nest deeper than calls can.
  const pending: unknown[] = [typeof document === 'string' ? parsed(document) : document]
  while (pending.length > 0) {
    const next = pending.pop()
    if (typeof next === 'string') pieces.push(next)
    if (typeof next !== 'object' || next === null || seen.has(next)) continue
    seen.add(next)
    const parts = Array.isArray(next) ? withSpaces(next as (Node | null)[]) : [insideOf(next)]
    for (let i = parts.length - 1; i >= 0; i--) pending.push(parts[i])
  }
  return pieces.join('').replace(/\s+/g, ' ').trim()
}

/** Text runs on into its neighbours, and so does a node with children amid text, such as a link. Any other separates words. */
function withSpaces(siblings: readonly (Node | null)[]): unknown[] {
  const isText = (node: Node | null): boolean => typeof node?.text === 'string'
  const isLine = siblings.some(isText)
  return siblings.flatMap((node) => (isText(node) || (isLine && node?.children) ? [node] : [' ', node, ' ']))
}

function insideOf({ type, text, content, children, root, attrs }: Node): unknown {
  if (typeof text === 'string') return text
  // A mention shows its label. Its id, like every other attribute, is not for readers.
  return content ?? children ?? root ?? (type === 'mention' ? attrs?.label : undefined)
}

function parsed(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return text
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}
