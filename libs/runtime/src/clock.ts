/** The time that the rules use, which may be offset. Deadlines and retries use the system time. */
export class Clock {
  constructor(private readonly offsetMs = 0) {}

  /** A clock that reads `time` now and runs on from there. */
  static startingAt(time: number): Clock {
    return new Clock(time - Date.now());
  }

  /** Milliseconds since 1970. */
  now(): number {
    return Date.now() + this.offsetMs;
  }

  nowAsText(): string {
    return new Date(this.now()).toISOString();
  }
}
