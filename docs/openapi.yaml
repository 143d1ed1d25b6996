openapi: 3.1.0
info:
  title: Fjernprint
  version: 1.0.0
  description: >-
    The Connect interface and Fjernprint's additions. XML bodies are named here by their root element, and defined by the
    schemas at /xsd/{version}/fjernprint.xsd.
servers:
  - url: https://{host}/{entrance}/{version}/{afsendersystem}
    description: The version can also be left out of the path.
    variables:
      host: {default: "localhost:8443"}
      entrance: {default: fjernprint, enum: [fjernprint, fjernprint-password]}
      version: {default: 1.0.0, enum: [1.0.0, 3.0.0]}
      afsendersystem: {default: "1"}
security: [{certificate: []}, {saml: []}, {password: []}]
paths:
  /enkeltforsendelse/{afsendelsesid}:
    parameters: [{$ref: "#/components/parameters/afsendelsesid"}]
    put:
      operationId: createLetter
      summary: Create a letter
      requestBody: {required: true, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseI}}}}}
      responses:
        "200":
          description: Stored
          headers: {Fjernprint-Forsendelse: {description: ForsendelseIdentifikator, schema: {type: string, format: uuid}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: recallLetter
      summary: Recall a letter by the sender's id
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseStatus}}}}}
        default: {$ref: "#/components/responses/Error"}
  /enkeltforsendelse/id/{forsendelsesid}:
    parameters: [{$ref: "#/components/parameters/forsendelsesid"}]
    delete:
      operationId: recallLetterById
      summary: Recall a letter by the gateway's id
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseStatus}}}}}
        default: {$ref: "#/components/responses/Error"}
  /enkeltforsendelse/log/{afsendelsesid}:
    parameters: [{$ref: "#/components/parameters/afsendelsesid"}]
    get:
      operationId: getLog
      summary: One letter's log, by the sender's id
      security: [{certificate: []}, {saml: []}]
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseO}}}}}
        default: {$ref: "#/components/responses/Error"}
  /enkeltforsendelse/log/id/{forsendelsesid}:
    parameters: [{$ref: "#/components/parameters/forsendelsesid"}]
    get:
      operationId: getLogById
      summary: One letter's log, by the gateway's id
      security: [{certificate: []}, {saml: []}]
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseO}}}}}
        default: {$ref: "#/components/responses/Error"}
  /forsendelse/log/{afsendelsesid}:
    parameters: [{$ref: "#/components/parameters/afsendelsesid"}]
    get:
      operationId: getLogAlias
      summary: The same as getLog
      security: [{certificate: []}, {saml: []}]
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseO}}}}}
        default: {$ref: "#/components/responses/Error"}
  /forsendelse/log/id/{forsendelsesid}:
    parameters: [{$ref: "#/components/parameters/forsendelsesid"}]
    get:
      operationId: getLogByIdAlias
      summary: The same as getLogById
      security: [{certificate: []}, {saml: []}]
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseO}}}}}
        default: {$ref: "#/components/responses/Error"}
  /masseforsendelse/{masseforsendelsesid}:
    parameters: [{$ref: "#/components/parameters/masseforsendelsesid"}]
    put:
      operationId: putMasseforsendelse
      summary: Open or close a masseforsendelse
      requestBody: {required: true, content: {application/xml: {schema: {type: object, xml: {name: MasseForsendelse}}}}}
      responses:
        "200": {description: Stored}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: recallMasseforsendelse
      summary: Close a masseforsendelse and recall what still can be
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "#/components/schemas/Recalled"}}}}
        default: {$ref: "#/components/responses/Error"}
  /enkeltforsendelse/forsendelser/{masseforsendelsesid}:
    parameters: [{$ref: "#/components/parameters/masseforsendelsesid"}]
    put:
      operationId: addList
      summary: Add a list of letters
      requestBody: {required: true, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseISamling}}}}}
      responses:
        "200": {description: Stored}
        default: {$ref: "#/components/responses/Error"}
  /log:
    post:
      operationId: searchLog
      summary: Search the log
      security: [{certificate: []}, {saml: []}]
      requestBody: {required: true, content: {application/xml: {schema: {type: object, xml: {name: TransaktionsLogForsendelserI}}}}}
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: TransaktionsLogForsendelseSoegeResultatSamling}}}}}
        default: {$ref: "#/components/responses/Error"}
  /masseforsendelse/log:
    post:
      operationId: searchMasseLog
      summary: The status of each item in a masseforsendelse
      requestBody: {required: true, content: {application/xml: {schema: {type: object, xml: {name: TransaktionsLogMasseforsendelseSoegeKriterie}}}}}
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: TransaktionsLogMasseforsendelseSamling}}}}}
        default: {$ref: "#/components/responses/Error"}
  /forsendelsestyper:
    get:
      operationId: listTypes
      summary: The system's types
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: ForsendelsesTypeOSamling}}}}}
        default: {$ref: "#/components/responses/Error"}
  /kanal/valg/digitalpost/{cxr}/{forsendelsestype}:
    parameters: [{$ref: "#/components/parameters/cxr"}, {$ref: "#/components/parameters/forsendelsestype"}]
    get:
      operationId: chooseKanal
      summary: The channel that a recipient would get
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: KanalValgResultat}}}}}
        default: {$ref: "#/components/responses/Error"}
  /kanal/valg/digitalpost/{cxr}/{forsendelsestype}/{indholdstype}:
    parameters: [{$ref: "#/components/parameters/cxr"}, {$ref: "#/components/parameters/forsendelsestype"}, {$ref: "#/components/parameters/indholdstype"}]
    get:
      operationId: chooseKanalForMateriale
      summary: The same, for a materiale
      responses:
        "200": {description: OK, content: {application/xml: {schema: {type: object, xml: {name: KanalValgResultat}}}}}
        default: {$ref: "#/components/responses/Error"}
  /kontrol:
    post:
      operationId: checkLetter
      summary: Check a letter without sending it
      requestBody: {required: true, content: {application/xml: {schema: {type: object, xml: {name: ForsendelseI}}}}}
      responses:
        "200":
          description: The report, or by Accept what would be printed
          content: {application/json: {schema: {$ref: "#/components/schemas/Kontrol"}}, application/pdf: {}}
        "422":
          description: A PDF was asked for, and the letter has faults
          content: {application/json: {schema: {$ref: "#/components/schemas/Kontrol"}}}
        default: {$ref: "#/components/responses/Error"}
  /haendelser:
    get:
      operationId: readFeed
      summary: Every hændelse and change of status, in order
      security: [{certificate: []}, {saml: []}]
      parameters:
        - {name: efter, in: query, description: A cursor, schema: {type: string}}
        - {name: vent, in: query, description: Seconds to wait for news, schema: {type: integer, minimum: 0, maximum: 60}}
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "#/components/schemas/Feed"}}}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    certificate: {type: mutualTLS, description: An OCES certificate}
    saml: {type: apiKey, in: header, name: Authorization, description: "SAML, a space, and an assertion in base64"}
    password: {type: http, scheme: basic, description: "Under fjernprint-password only, with the system's id as the user"}
  parameters:
    afsendelsesid: {name: afsendelsesid, in: path, required: true, schema: {type: string, minLength: 1, maxLength: 38}}
    masseforsendelsesid: {name: masseforsendelsesid, in: path, required: true, schema: {type: string, minLength: 1, maxLength: 38}}
    forsendelsesid: {name: forsendelsesid, in: path, required: true, schema: {type: string, format: uuid}}
    cxr: {name: cxr, in: path, required: true, description: A CPR or CVR number, schema: {type: string}}
    forsendelsestype: {name: forsendelsestype, in: path, required: true, schema: {type: integer, minimum: 1}}
    indholdstype: {name: indholdstype, in: path, required: true, schema: {type: integer, minimum: 0}}
  responses:
    Error:
      description: See errors.md
      headers:
        Fjernprint-Same-Content: {description: "With 1212 and 1214, whether the first request had the same content", schema: {type: boolean}}
        Retry-After: {description: With 429 and 503, schema: {type: integer}}
      content:
        application/xml:
          schema:
            type: object
            xml: {name: StandardRetur, namespace: "urn:oio:sagdok:2.0.0"}
            properties: {StatusKode: {type: integer}, FejlbeskedTekst: {type: string}}
  schemas:
    Recalled:
      type: object
      properties: {tilbagekaldt: {type: integer}, afventer: {type: integer}, ikkeMuligt: {type: integer}}
    Kontrol:
      type: object
      required: [kanal, sider, ark, prisOere, fejl, advarsler]
      properties:
        kanal: {enum: [Digital Post, Fysisk Post, ""]}
        sider: {type: integer}
        ark: {type: integer}
        prisOere: {type: integer}
        kuvert: {type: string}
        modtagelsesDato: {type: string, format: date}
        fejl: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        advarsler: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    Finding:
      type: object
      required: [kode, tekst]
      properties: {kode: {type: integer}, tekst: {type: string}, element: {type: string}, side: {type: integer}}
    Feed:
      type: object
      required: [haendelser, naeste]
      properties:
        naeste: {type: string}
        haendelser:
          type: array
          items:
            type: object
            required: [cursor, forsendelseId, nr, afsendersystem, status, tid]
            properties:
              cursor: {type: string}
              forsendelseId: {type: string, format: uuid}
              nr: {type: integer}
              afsendersystem: {type: integer}
              afsendelseId: {type: string}
              masseforsendelseId: {type: string}
              kode: {type: integer}
              navn: {type: string}
              status: {type: string}
              tid: {type: string, format: date-time}
              beloebOere: {type: integer}
              fejlkode: {type: integer}
