import { printable } from './output';

interface Screen {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const ERASE_LINE = '\r\u001b[2K';

/** Shows how far long work has come. It draws only on a terminal, and not for work that is quick. */
export class ProgressBar {
  private readonly startedAt = Date.now();
  private drawnAt = this.startedAt;
  private isShown = false;

  constructor(
    private readonly label: string,
    private readonly screen: Screen = process.stderr,
  ) {}

  /** With no total, it shows the count alone. */
  update(done: number, total?: number): void {
    if (!this.screen.isTTY || Date.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = Date.now();
    this.isShown = true;

    const progress = total
      ? this.describe(Math.min(done / total, 1))
      : done.toLocaleString('en-US');
    // A line that wraps could not be erased.
    const width = (this.screen.columns || 80) - 1;
    this.screen.write(ERASE_LINE + `${printable(this.label)} ${progress}`.slice(0, width));
  }

  /** Erases the bar, at the end or to make way for other output. The next update draws it again. */
  clear(): void {
    if (this.isShown) this.screen.write(ERASE_LINE);
    this.isShown = false;
  }

  private describe(share: number): string {
    const bar = '█'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const percent = `${Math.floor(share * 100)}%`;
    if (share === 0) return `${bar} ${percent}`;
    const secondsLeft = Math.ceil(((this.drawnAt - this.startedAt) * (1 / share - 1)) / 1000);
    const left = secondsLeft < 120 ? `${secondsLeft} s` : `${Math.round(secondsLeft / 60)} min`;
    return `${bar} ${percent}, ${left} left`;
  }
}
