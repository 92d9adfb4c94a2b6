/** Holds if `all` of its parts do, or `any` of them. */
export interface Branch<Leaf> {
  readonly needs: 'all' | 'any'
  readonly parts: readonly Tree<Leaf>[]
}

/** A condition made of AND, OR and leaves. A NOT is handed down to the leaves: see `not`. */
export type Tree<Leaf> = Leaf | Branch<Leaf>

export function isBranch<Leaf>(tree: Tree<Leaf>): tree is Branch<Leaf> {
  return 'parts' in (tree as object)
}

export function branch<Leaf>(needs: Branch<Leaf>['needs'], given: readonly Tree<Leaf>[]): Tree<Leaf> {
  const parts = given.flatMap((part) => partsOf(needs, part))
  return parts.length === 1 ? parts[0] : { needs, parts }
}

/** The trees of which `tree` needs all, or any. */
export function partsOf<Leaf>(needs: Branch<Leaf>['needs'], tree: Tree<Leaf>): readonly Tree<Leaf>[] {
  return isBranch(tree) && tree.needs === needs ? tree.parts : [tree]
}

/**
 * As in SQL, a comparison with NULL holds no more than its negation does. Only a leaf can tell where that is so, so
 * each is negated on its own, by De Morgan's laws. Every verdict is then a plain yes or no.
 */
export function not<Leaf extends { isNegated: boolean }>(tree: Tree<Leaf>): Tree<Leaf> {
  if (!isBranch(tree)) return { ...tree, isNegated: !tree.isNegated }
  return { needs: tree.needs === 'all' ? 'any' : 'all', parts: tree.parts.map((part) => not(part)) }
}

export function leavesOf<Leaf>(tree: Tree<Leaf>): Leaf[] {
  return isBranch(tree) ? tree.parts.flatMap((part) => leavesOf(part)) : [tree]
}

/** The tree as one test, from a test for each leaf. */
export function testOfTree<Leaf, Subject>(
  tree: Tree<Leaf>,
  testOf: (leaf: Leaf) => (subject: Subject) => boolean,
): (subject: Subject) => boolean {
  if (!isBranch(tree)) return testOf(tree)
  const tests = tree.parts.map((part) => testOfTree(part, testOf))
  if (tests.length === 1) return tests[0]
  const decisive = tree.needs === 'any'
  return (subject) => {
    for (let i = 0; i < tests.length; i++) if (tests[i](subject) === decisive) return decisive
    return !decisive
  }
}
