const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7']
const [LEFT, WIDTH, TOP, BAR] = [170, 560, 70, 9]
const TICKS = [1 / 16, 1 / 4, 1 / 2, 1, 2, 3, 8]

/** Each class's median over the native index's, as bars that grow from 1 on a logarithmic axis. */
export function drawChart(results: Record<string, Record<string, number>>): string {
  const databases = Object.keys(results)
  const classes = Object.keys(results[databases[0]])
  const rowHeight = BAR * (databases.length + 1)
  const bottom = TOP + classes.length * rowHeight
  const x = (ratio: number) =>
    Math.round(LEFT + (WIDTH * (Math.log2(Math.min(8, Math.max(1 / 16, ratio))) + 4)) / 7)
  const text = (left: number, top: number, content: string, more = '') =>
    `<text x="${left}" y="${top}" ${more}>${content}</text>`

  const axis = TICKS.flatMap((tick) => [
    `<path d="M${x(tick)} ${TOP - 6}V${bottom}" stroke="${tick === 1 ? '#222' : '#ddd'}"/>`,
    text(x(tick), bottom + 16, tick < 1 ? `1/${1 / tick}` : `${tick}×`, 'text-anchor="middle"'),
  ])
  const legend = databases.map((name, i) => text(LEFT + 130 * i, 48, `■ ${name}`, `fill="${COLOURS[i]}"`))
  const bars = classes.flatMap((name, row) => [
    text(LEFT - 10, TOP + row * rowHeight + rowHeight / 2, name, 'text-anchor="end"'),
    ...databases.map((database, i) => {
      const y = TOP + row * rowHeight + (i + 0.5) * BAR
      return `<path d="M${x(1)} ${y}H${x(results[database][name])}" stroke="${COLOURS[i]}" stroke-width="${BAR - 1}"/>`
    }),
  ])
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${LEFT + WIDTH + 30} ${bottom + 30}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="white"/>',
    text(LEFT, 24, 'Our time ÷ the native index’s. Left of the line we are faster.', 'font-weight="bold"'),
    ...legend,
    ...axis,
    ...bars,
    '</svg>\n',
  ].join('\n')
}
