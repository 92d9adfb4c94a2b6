import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { runNode, startNode } from '../support/child-process'

const folder = mkdtempSync(join(tmpdir(), 'typeorm-searchable-'))
const environment = { DEMO_DATABASE: join(folder, 'demo.sqlite'), PORT: '0' }
let firstRun: { stdout: string; stderr: string }

beforeAll(() => void (firstRun = runNode('examples/demo.ts', [], environment)))
afterAll(() => rmSync(folder, { recursive: true }))

test('the demo indexes WordNet once, and prints ranked results with their timing', () => {
  expect(firstRun.stderr).toContain('117791/117791')
  expect(firstRun.stdout).toMatch(/hummingbird: \d+ matches in [\d.]+ ms\n +[\d.]+ {2}hummingbird/)
  const { stdout } = runNode('examples/demo.ts', ['speed', 'of', 'light'], environment)
  expect(stdout).toMatch(/^\nspeed of light: \d+ matches/)
})

test('the page browses, searches as you type, corrects, counts, filters, pages and finds similar entries', async () => {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM })
  const server = startNode('examples/web/server.ts', [], environment)
  try {
    const page = await browser.newPage({ viewport: { width: 960, height: 760 } })
    const shows = (selector: string, hasText: RegExp) => page.locator(selector, { hasText }).first().waitFor()
    await page.goto(await server.printed(/http:\S+/))

    await shows('#summary', /^117791 matches/)
    await shows('#hits li:first-child b', /^be$/)

    await page.locator('#text').pressSequentially('hummingb')
    await shows('#hits mark', /^hummingbird$/)
    await page.locator('#hits a').first().click()
    await shows('#summary', /^\d+ entries like “hummingbird”/)

    await page.fill('#text', 'antelpoe')
    await shows('#correction', /antelope/)
    await page.fill('#text', 'volcanic erruption')
    await shows('#correction', /volcanic eruption/)
    if (process.env.SCREENSHOT) {
      // For the README: typed as a person would, into a server that has warmed up.
      await page.fill('#text', '')
      await shows('#summary', /^117791 matches/)
      await page.locator('#text').pressSequentially('volcanic erruption', { delay: 300 })
      await shows('#correction', /volcanic eruption/)
      await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true })
    }
    await page.click('#correction button')
    await page.locator('#correction').waitFor({ state: 'hidden' })
    await page.click('#next')
    await shows('#summary', /ms, page 2 of/)

    const countOf = async (kind: string) =>
      Number(await page.locator(`#kind label:has([value=${kind}]) small`).innerText())
    const [verbs, adjectives] = [await countOf('verb'), await countOf('adjective')]
    await page.check('#kind [value=verb]')
    await shows('#summary', new RegExp(`^${verbs} matches .* page 1 `))
    expect(
      (await page.locator('#hits small').allInnerTexts()).filter((text) => !text.startsWith('verb, ')),
    ).toEqual([])
    await page.check('#kind [value=adjective]')
    await shows('#summary', new RegExp(`^${verbs + adjectives} matches`))
    const topic = page.locator('#topic label').first()
    const inTopic = await topic.locator('small').innerText()
    await topic.click()
    await shows('#summary', new RegExp(`^${inTopic} matches`))
  } finally {
    await browser.close()
    await server.stop()
  }
})
