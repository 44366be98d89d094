#!/usr/bin/env node
import { readFileSync } from 'node:fs';

const files = process.argv.slice(2);
if (files.length === 0 || files.includes('--help')) console.log('usage: count.mjs <file>...');
else for (const file of files) console.log(readFileSync(file, 'utf8').match(/\S+/g)?.length ?? 0, file);
