import * as fc from 'fast-check'
import { renderForm } from 'partwise/html'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { dataOf, ORIGIN, post } from '../schema/support.ts'
import { launchBrowser } from '../support/browser.ts'
import { bytesOf, PNG } from '../support/requests.ts'
import { startWorker } from '../support/workerd.ts'
import { schemaAndValue } from './support.ts'

let browser
let worker

beforeAll(async () => {
  browser = await launchBrowser()
  worker = await startWorker('test/html/order-form.ts', { r2Buckets: ['UPLOADS'] })
})

afterAll(() => Promise.all([browser?.close(), worker?.miniflare.dispose()]))

const screenshot = (page, name) =>
  page.screenshot({ path: `.cache/screenshots/form-${name}.png`, fullPage: true })
const storedFiles = async () => (await (await worker.miniflare.getR2Bucket('UPLOADS')).list()).objects.length

async function filledOrder(path = '/', options = {}) {
  const page = await browser.newPage({
    javaScriptEnabled: false,
    viewport: { width: 760, height: 700 },
    ...options,
  })
  await page.goto(worker.origin + path)
  await page.getByLabel('Name').fill('Ada <Lovelace>')
  await page.getByLabel('Email').fill('ada@example.org')
  await page.getByLabel('Password').fill('analytical')
  await page.getByLabel('Product').fill('Gears')
  await page.getByLabel('Quantity').fill('12')
  await page.getByLabel('invoice').check()
  await page.getByLabel('Days').fill('30')
  await page.getByLabel('Country').selectOption('Portugal')
  return page
}

async function attach(page, content) {
  await page.getByText('Printing').click()
  await page
    .getByLabel('Artwork')
    .setInputFiles({ name: 'art.png', mimeType: 'image/png', buffer: Buffer.from(bytesOf(content)) })
}

async function press(page, name) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).click()])
}

describe('a form in Chromium, without JavaScript', () => {
  it('shows fields as their conditions come to hold, and one tab at a time', async () => {
    const page = await filledOrder()
    const visible = () =>
      Promise.all(
        ['Greeting', 'Card number', 'Days', 'Country', 'Artwork'].map((label) =>
          page.getByLabel(label).isVisible(),
        ),
      )
    expect(await visible()).toEqual([false, false, true, true, false])
    await page.getByLabel('Gift').check()
    await page.getByLabel('Card', { exact: true }).check()
    await page.getByText('Printing').click()
    expect(await visible()).toEqual([true, true, false, false, true])
    await screenshot(page, 'light')
  })

  it('hides no field that the browser finds invalid', async () => {
    const page = await filledOrder()
    await page.getByLabel('Days').fill('1')
    await page.getByLabel('Card', { exact: true }).check()
    expect(await page.getByLabel('Days').isVisible()).toBe(true)
  })

  it('comes back with errors and what was typed, and then stores the file', async () => {
    const page = await filledOrder('/', { colorScheme: 'dark', viewport: { width: 390, height: 700 } })
    await page.getByLabel('Quantity').fill('0')
    await page.getByLabel('Signature').uncheck()
    await attach(page, 'not an image')
    await press(page, 'Place order')
    await screenshot(page, 'errors-dark-phone')
    expect(await page.locator('[aria-invalid]:visible').count()).toBe(2)
    expect(await page.getByLabel('Name').inputValue()).toBe('Ada <Lovelace>')
    expect(await page.getByLabel('Password').inputValue()).toBe('')
    expect(await storedFiles()).toBe(0)

    await page.getByLabel('Password').fill('analytical')
    await page.getByLabel('Quantity').first().fill('12')
    await page.getByText('Delivery').click()
    await attach(page, PNG)
    await press(page, 'Place order')
    await screenshot(page, 'view')
    expect(await page.locator('.pw-view').innerText()).toMatch(/Gears.*12.*Portugal.*Extras\s+—.*art\.png/s)
    expect(await storedFiles()).toBe(1)
  })

  it('adds and removes rows, and submits on Enter', async () => {
    const page = await filledOrder()
    await press(page, 'Add: Items')
    await page.locator('[name="items.1.product"]:focus').fill('Levers')
    await page.getByLabel('Quantity').nth(1).fill('3')
    await page.getByLabel('Remove: Item 1').check()
    await screenshot(page, 'rows')
    await page.getByLabel('Password').fill('analytical')
    await page.getByLabel('Password').press('Enter')
    const view = await page.locator('.pw-view').innerText()
    expect(view).toContain('Levers')
    expect(view).not.toContain('Gears')
  })

  it('stores once on a double click, and on a reload of the confirmation', async () => {
    const page = await filledOrder('/slow')
    const before = await storedFiles()
    await attach(page, PNG)
    const { x, y } = await page.getByRole('button', { name: 'Place order' }).evaluate((button) => {
      button.scrollIntoView()
      return button.getBoundingClientRect().toJSON()
    })
    let posts = 0
    page.on('request', (request) => (posts += Number(request.method() === 'POST')))
    await page.mouse.click(x + 5, y + 5)
    await fetch(`${worker.origin}/started`)
    const resending = page.waitForRequest(`${worker.origin}/slow`)
    await Promise.all([resending, page.mouse.click(x + 5, y + 5)])
    await fetch(`${worker.origin}/finish`)
    await page.getByText('Order 1').waitFor()
    await page.reload()
    expect(await page.getByRole('status').innerText()).toBe('Order 1')
    expect([posts, await storedFiles()]).toEqual([3, before + 1])
  })

  it('shows flashed errors after the redirect, and not after a reload', async () => {
    const page = await filledOrder('/flash')
    await page.getByLabel('Days').fill('1')
    await press(page, 'Place order')
    expect(await page.getByRole('alert').innerText()).toContain('Days')
    expect(await page.getByLabel('Product').first().inputValue()).toBe('Gears')
    await page.reload()
    expect(await page.getByRole('alert').count()).toBe(0)
  })
})

it('lets Chromium submit any valid value, which binds back to itself', async () => {
  const page = await browser.newPage()
  await page.route(`${ORIGIN}/**`, (route) => route.fulfill({ status: 204 }))
  const property = fc.property(schemaAndValue, async ({ schema, value }) => {
    await page.setContent(renderForm(schema, { values: value, action: `${ORIGIN}/` }))
    expect(
      await page
        .locator(':is(input, select, textarea):invalid')
        .evaluateAll((all) => all.map((one) => one.outerHTML)),
    ).toEqual([])
    const sending = page.waitForRequest(`${ORIGIN}/`)
    await page.locator('form').evaluate((form) => form.requestSubmit())
    const request = await sending
    expect(await dataOf(post(request.postDataBuffer(), request.headers()), schema)).toEqual(value)
  })
  await fc.assert(property, { seed: 4, numRuns: 200, endOnFailure: true })
}, 180_000)
