openapi: 3.1.0
info: { title: Store, version: '1' }
paths:
  /items/{id}:
    get:
      operationId: getItem
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer, minimum: 1 } }
        - { name: tags, in: query, style: pipeDelimited, explode: false, schema: { type: array, items: { type: string, format: email } } }
      responses:
        200:
          description: The item
          content:
            application/json:
              schema: { type: object, required: [path], properties: { path: { type: string } } }
