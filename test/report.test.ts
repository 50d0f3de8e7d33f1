import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compareWithEmulator } from '../src/compare/compare';
import { TraceReport } from '../src/report/trace-report';
import { writeTrace } from '../src/trace/formats/ours/file';
import { Trace } from '../src/trace/trace';
import { asBoardTrace } from '../tools/support/as-board-trace';
import { openPage } from './support/browser';
import { hil, scratch } from './support/cli';
import { program } from './support/programs';
import { briefKeyPress, record, withEvent, withHeader, withPins } from './support/traces';
import { KEYBOARD } from './support/usb';

const folder = scratch();

async function show(name: string, report?: TraceReport, problems?: string[]) {
  if (report) writeFileSync(join(folder, name), report.render(problems));
  const opened = await openPage(pathToFileURL(join(folder, name)).href, { width: 1400, height: 1200 });
  await opened.page.waitForSelector('#viewer:visible');
  return opened;
}

/** The ends of the view, in milliseconds. */
async function viewOf(page) {
  return (await page.textContent('#range')).match(/[\d.]+/g).map(Number);
}

const spanOf = ([from, to]) => to - from;

/** How many pixels of the canvas, once it is drawn, have the board's colour and the emulator's. */
function inkOf(page) {
  return page.evaluate(async () => {
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    const canvas = document.querySelector('canvas');
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let [blue, orange] = [0, 0];
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 2] > data[at] + 100) blue++;
      if (data[at] > data[at + 2] + 100 && data[at + 1] > 120) orange++;
    }
    return [blue, orange];
  });
}

test('the page lists the tests, opens at the first divergence, and shows waveforms, USB and source', async () => {
  const good = asBoardTrace(await briefKeyPress(), 1);
  const stuck = withPins(good, (time, levels) => [[time, time > 2e7 ? levels & ~4 : levels]]);
  const wrongKey = withEvent(good, ({ endpoint }) => endpoint === 1, { data: Uint8Array.of(0, 0, 5, 0, 0, 0, 0, 0) });
  const comparisons = Object.entries({ good, stuck, wrongKey }).map(([name, trace]) =>
    compareWithEmulator(withHeader(trace, { name }), { firmware: KEYBOARD, causes: name === 'stuck' }),
  );
  const report = new TraceReport('hil compare');
  for (const comparison of comparisons) report.addComparison(comparison);
  report.addUncompared('other', 'skipped', 'emulator-only');
  const { page, problems, requests } = await show('keyboard.html', report);

  expect(await page.locator('nav a').allInnerTexts()).toEqual([
    'equal good',
    'different stuck',
    'different wrongKey',
    'skipped other',
  ]);
  expect(await page.innerText('header')).toContain('simulated');
  expect(await page.innerText('article:visible')).toMatch(/stuck\s+First difference\s+P0\.2/);
  const { time, source } = comparisons[1].difference;
  const atDivergence = await viewOf(page);
  expect((atDivergence[0] + atDivergence[1]) / 2).toBeCloseTo(time / 1e6, 2);
  expect(Math.min(...(await inkOf(page)))).toBeGreaterThan(500);
  expect(await page.innerText('#source .marked')).toContain(source.text);

  await page.click('#zoom-out');
  expect(spanOf(await viewOf(page)) / spanOf(atDivergence)).toBeCloseTo(2, 1);
  await page.press('#waves', '+');
  await page.press('#waves', 'ArrowLeft');
  expect((atDivergence[0] - (await viewOf(page))[0]) / spanOf(atDivergence)).toBeCloseTo(0.2, 1);
  await page.click('#fit');
  expect(spanOf(await viewOf(page))).toBeCloseTo(good.end / 1e6, 0);
  await page.click('#jump');
  expect(await viewOf(page)).toEqual(atDivergence);

  await page.click('nav a:has-text("wrongKey")');
  await page.waitForSelector('#usb .marked');
  expect(await page.locator('#usb .marked td').allInnerTexts()).toEqual([
    expect.stringContaining(' ms'),
    'IN 1.1',
    expect.stringContaining('DATA0 00 00 05 00'),
    expect.stringContaining('DATA0 00 00 04 00'),
  ]);
  expect(await page.innerText('#usb')).toMatch(/SET_ADDRESS[^]*SET_CONFIGURATION/);
  await page.click('nav a:has-text("other")');
  await page.waitForSelector('article:visible:has-text("emulator-only")');
  expect(await page.isVisible('#viewer')).toBe(false);
  expect([problems, requests.filter((url) => !url.startsWith('data:')).length]).toEqual([[], 1]);
});

test('names, reasons and source lines stay text', async () => {
  const name = `</script><img src=x onerror="alert(1)"> & <!-- 'é`;
  const firmware = program(`halt: JR halt ; ${name}`);
  const trace = asBoardTrace(await record(firmware, undefined, { name }), 1);
  trace.add({ kind: 'lost', time: trace.end, reason: name });
  const report = new TraceReport(name);
  report.addComparison(compareWithEmulator(trace, { firmware: { ...firmware, path: name } }));
  report.addUncompared(name, 'inconclusive', name);
  const { page, problems } = await show('names.html', report, [name]);

  expect(await page.title()).toBe(name);
  for (const selector of ['h1', 'pre', 'nav', 'article:visible h2', 'article:visible dl', '#source']) {
    expect(await page.textContent(selector)).toContain(name);
  }
  expect([await page.locator('img').count(), problems]).toEqual([0, []]);
});

test('with a million events a side the page keeps few elements, and can be navigated', async () => {
  const { header } = await record(program('halt: JR halt'));
  const [start, step] = [1e6, 50_000];
  for (const name of ['a', 'b']) {
    const trace = new Trace(header);
    trace.pins.add(0, 0);
    for (let index = 1; index <= 900_000; index++) {
      const time = start + index * step;
      trace.pins.add(time, (index & 0xffff) | (name === 'a' && index === 800_000 ? 1 << 24 : 0));
      const packet = { token: 'IN', address: 1, endpoint: 1, toggle: 0, outcome: 'ACK', data: Uint8Array.of(index) };
      if (index % 9 === 0) trace.add({ kind: 'usb', time, polled: true, ...packet });
    }
    trace.end = start + 900_001 * step;
    writeTrace(join(folder, `${name}.trace`), trace);
  }
  expect((await hil(['trace', 'view', 'a.trace', 'b.trace'], { cwd: folder })).stdout).toBe('Wrote a.html\n');
  const { page, problems } = await show('a.html');

  const [from, to] = await viewOf(page);
  expect((from + to) / 2).toBeCloseTo((start + 800_000 * step) / 1e6, 2);
  expect(to - from).toBeLessThan(1);
  expect(await page.textContent('#usb-range')).toBe('88801 to 89000 of 100000');
  await page.click('#later');
  await page.click('#fit');
  expect((await inkOf(page))[0]).toBeGreaterThan(100_000);
  await page.click('#usb tr:nth-child(2)');
  expect(spanOf(await viewOf(page))).toBeLessThan(1);
  expect(await page.locator('*').count()).toBeLessThan(3000);
  expect(problems).toEqual([]);
});
