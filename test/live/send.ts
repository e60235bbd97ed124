import process from 'node:process'
import { sendForm } from './fetch-client.ts'

console.log(await (await sendForm(process.argv[2])).text())
