import { CommanderError, InvalidArgumentError, Option } from 'commander';
import { DateTime } from 'luxon';
import { warn } from '../terminal/output';
import { DEFAULT_DATA_FOLDER } from './data-folder';

const MAX_PORT = 65_535;

export interface ServiceFlags {
  host: string;
  port: number;
  publicPort: number;
  catalog?: string;
  upstream?: string;
}

export interface FolderFlags {
  data: string;
  json?: boolean;
}

export interface StartFlags extends ServiceFlags, FolderFlags {
  clock?: number;
  demo?: boolean;
}

export function dataOption(): Option {
  return new Option('--data <dir>', 'the data folder')
    .default(DEFAULT_DATA_FOLDER)
    .argParser(parseName);
}

export function clockOption(): Option {
  const purpose = 'start the clock there, to rehearse a renewal; needs a folder first made with it';
  return new Option('--clock <time>', purpose).argParser(parseTime);
}

export function serviceOptions(portPurpose: string): Option[] {
  return [
    new Option('--port <port>', `${portPurpose}; 0 picks a free one`)
      .default(8080)
      .argParser(parsePort),
    new Option('--public-port <port>', 'the port for customers').default(8081).argParser(parsePort),
    new Option('--host <address>', 'the address to listen on')
      .default('127.0.0.1')
      .argParser(parseName),
    new Option('--catalog <file>', 'the first catalog, as YAML or JSON').argParser(parseName),
    new Option('--upstream <url>', 'the product behind the metering proxy').argParser(parseUrl),
  ];
}

// An unset shell variable gives an empty value, which would mean this folder or every address.
function parseName(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_PORT) return Number(text);
  throw new InvalidArgumentError(`A port is a whole number from 0 to ${MAX_PORT}.`);
}

function parseUrl(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return text;
  // For an `InvalidArgumentError` commander prints the value, which may hold a password.
  const message = "error: option '--upstream <url>' must be an http or https URL";
  warn(message);
  throw new CommanderError(2, 'meterbook.invalidUrl', message);
}

function parseTime(text: string): number {
  const time = DateTime.fromISO(text, { zone: 'utc' });
  if (/^[1-8]\d{3}-\d\d-\d\d/.test(text) && time.isValid && time.toMillis() >= 0)
    return time.toMillis();
  throw new InvalidArgumentError(
    'It must be a time from 1970 to 8999, such as 2027-01-31T23:59:50Z.',
  );
}
