openapi: 3.1.0
info: { title: Demo API, version: '1' }
paths:
  /posts/{id}:
    get:
      operationId: getPost
      summary: One post
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer, minimum: 1 } }
      responses:
        200:
          description: The post
          content:
            application/json:
              schema:
                type: object
                required: [id, title, body]
                properties: { id: { type: integer }, title: { type: string }, body: { type: string } }
        404:
          description: There is no such post
          content:
            application/json:
              schema: { type: object, required: [message], properties: { message: { type: string } } }
  /messages:
    post:
      operationId: sendMessage
      requestBody:
        content:
          multipart/form-data:
            schema: { type: object, properties: { email: { type: string }, file: { type: string, format: binary } } }
      responses:
        201: { description: Received }
  /story:
    get:
      operationId: tellStory
      responses:
        200: { description: Words, content: { text/event-stream: {} } }
