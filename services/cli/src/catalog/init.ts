import { writeFile } from 'node:fs/promises';
import { forShell } from '../instance/welcome';
import { printJson, printLines } from '../terminal/output';

// Its ids and its operations' keys are not in the default catalog, so it can also follow that one.
const FIRST_CATALOG = `# What things cost and what each plan includes.
# Check this file with "meterbook catalog check FILE".

defaultPlan: free # An unknown account is opened on this plan at its first use.
currency: USD

# Lowest tier first. Credits are for each month.
plans:
  - key: free
    name: Free
    credits: 100
  - key: pro
    name: Pro
    credits: 5000
    price: 29

# Your product names an operation by its key. Once published, a key keeps its id.
operations:
  - id: 101
    key: document.create
    name: Create a document
    type: documents
    cost: 5 # Credits for each one.
  - id: 102
    key: chat
    name: Chat
    type: ai_text
    rates: # Credits for measured usage.
      input_tokens: { credits: 0.3, per: 1000 }
      output_tokens: { credits: 1.5, per: 1000 }

# Credits that customers can buy on top of their plan.
packs:
  - { id: small, credits: 1000, price: 9.99 }
`;

export async function writeFirstCatalog(file: string, options: { json?: boolean }): Promise<void> {
  if (file === '-') {
    process.stdout.write(FIRST_CATALOG);
    return;
  }
  try {
    await writeFile(file, FIRST_CATALOG, { flag: 'wx' });
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'EEXIST') {
      throw new Error(`${file} exists, and is left as it is. Name another file`, { cause });
    }
    const reason = code === 'ENOENT' ? 'its folder does not exist' : message;
    throw new Error(`Cannot write ${file}: ${reason}`, { cause });
  }

  if (options.json) {
    printJson({ file });
    return;
  }
  printLines([
    `Wrote ${file}. Edit it, and start with it:`,
    '',
    `  ${forShell(['meterbook', 'start', '--catalog', file])}`,
    '',
    'If Meterbook has already run here, publish it while it runs:',
    '',
    `  ${forShell(['meterbook', 'catalog', 'apply', file, '--retire-missing'])}`,
  ]);
}
