export { McpServer, type ServerContext, type ToolAnnotations } from '@modelcontextprotocol/server';
export { serveStdio } from '@modelcontextprotocol/server/stdio';
export { object, type output as Parsed, string, type ZodObject, type ZodRawShape } from 'zod';
