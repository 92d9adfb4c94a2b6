import { Numbering } from '../../util/numbering'
import { termOfToken } from '../segment/document'
import { END, PostingsCursor } from '../segment/postings-cursor'
import { spanOf, type LiveSegment } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import { countBelow } from '../segment/string-blocks'
import { forEachList, POSTINGS } from '../segment/term-dictionary'

/** How many distinct terms the live documents have. Each segment is read through files of its own, to bound memory. */
export async function countTerms(
  segments: readonly LiveSegment[],
  filesFor: () => SegmentFiles,
): Promise<number> {
  const terms = new Numbering()
  const cursor = new PostingsCursor()
  for (const { segment, dead } of segments) {
    const files = filesFor()
    if (dead.length > 0) await files.load([spanOf(segment, POSTINGS)])
    await forEachList(files, segment, (token, list) => {
      if (list.documents <= dead.length) {
        cursor.open(files, list)
        while (cursor.next() === dead[countBelow<number>(dead, cursor.document)]);
        if (cursor.document === END) return
      }
      terms.numberOf(termOfToken(token))
    })
  }
  return terms.size
}
