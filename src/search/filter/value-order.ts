import { fromSortableText } from '../../definition/sortable-text'
import type { ValueCodec } from '../../definition/value-codec'
import { ascending } from '../../util/collections'

// Sorting and ranges share this order, so that the last value of a page can be the cursor for the next.

/** One value as sortable text. Where it has a `text` or a `number`, that decides its order. */
export interface Item {
  stored: string
  text?: string
  number?: number
}

/** The number that a stored text spells, or NaN. */
export function numberSpeltBy(item: string): number {
  return /^s[-+]?\d+(\.\d+)?$/.test(item) ? Number(item.slice(1)) : NaN
}

export function itemOf({ holdsText }: ValueCodec, stored: string): Item {
  if (!stored.startsWith('s')) return { stored }
  // A getter may give a decimal as text, as drivers do.
  const number = holdsText ? NaN : numberSpeltBy(stored)
  return Number.isNaN(number) ? { stored, text: fromSortableText(stored) as string } : { stored, number }
}

export function compareItems(a: Item, b: Item, collator: Intl.Collator): number {
  if (a.number !== undefined && b.number !== undefined) return ascending(a.number, b.number)
  if (a.text !== undefined && b.text !== undefined)
    return collator.compare(a.text, b.text) || ascending(a.text, b.text)
  return Number(a.text !== undefined) - Number(b.text !== undefined) || ascending(a.stored, b.stored)
}
