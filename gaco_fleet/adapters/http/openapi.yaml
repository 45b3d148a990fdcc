# openapi.py adds the schemas Task and Command.
openapi: 3.1.0
info:
  title: gaco_fleet
  version: "1"
  description: >-
    The HTTP API of a fleet manager for AGVs. Times are Unix times, and durations are seconds.
    A body may also be YAML. An unknown query key is refused, and an empty one counts as missing.
    Answers may gain keys in later versions.
security: [{}, {token: []}]
paths:
  /api/tasks:
    post:
      operationId: sendTasks
      summary: Send a task, or a batch of them
      description: >-
        The answer comes when the task is stored. Sending an id again adds nothing. If any task of
        a batch cannot be read, none is stored. It needs the role task or command.
      parameters: [$ref: "#/components/parameters/key"]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/Task"
                - {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/Task"}}
      responses:
        "200":
          description: The id is known, or all ids of the batch are. Nothing was added.
          content: &sent
            application/json:
              schema:
                oneOf: [$ref: "#/components/schemas/Status", $ref: "#/components/schemas/Batch"]
        "201":
          description: The task is new, or at least one of the batch is.
          headers:
            Location: {description: The address of a single task., schema: {type: string}}
          content: *sent
          links:
            status: {operationId: getTask, parameters: {id: $response.body#/id}}
        "207":
          description: At least one task of the batch has failed, or did not fit into the queue.
          content: {application/json: {schema: {$ref: "#/components/schemas/Batch"}}}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "408": {$ref: "#/components/responses/SlowBody"}
        "413": {$ref: "#/components/responses/LongBody"}
        "422":
          description: The task is stored as failed. Use a new id.
          content:
            application/json:
              schema:
                allOf: [$ref: "#/components/schemas/Status", $ref: "#/components/schemas/Error"]
        "503": {$ref: "#/components/responses/Busy"}
    get:
      operationId: searchTasks
      summary: Search all tasks in the journal, by the time of their creation
      description: With no query key at all, it gives the last 1,000 ended tasks and all open ones.
      parameters:
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/agv"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page of statuses.
          headers: {Link: {$ref: "#/components/headers/Link"}}
          content:
            application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Status"}}}
        <<: &refusals
          "400": {$ref: "#/components/responses/BadInput"}
          "401": {$ref: "#/components/responses/NoToken"}
          "403": {$ref: "#/components/responses/Forbidden"}
  /api/tasks/{id}:
    get:
      operationId: getTask
      summary: The status of any task in the journal
      parameters:
        - {name: id, in: path, required: true, schema: {type: string, minLength: 1, maxLength: 256}}
        - name: wait
          in: query
          description: Answer when the task has ended, or after this many seconds.
          schema: {type: number, minimum: 0, maximum: 86400}
      responses:
        "200":
          description: Its status.
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
        <<: *refusals
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Busy"}
  /api/tasks.csv:
    get:
      operationId: exportTasks
      summary: All tasks that a search finds, as CSV
      parameters:
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/agv"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order"
      responses:
        "200": {description: A header and a row for each task., content: {text/csv: {schema: {type: string}}}}
        <<: *refusals
  /api/commands:
    post:
      operationId: sendCommand
      summary: Command the fleet
      description: The answer comes when the effect is stored. It needs the role command.
      parameters: [$ref: "#/components/parameters/key"]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Command"}}}
      responses:
        "200":
          description: The command is obeyed.
          content:
            application/json:
              schema: {type: object, properties: {notes: {$ref: "#/components/schemas/Notes"}}}
        <<: *refusals
        "408": {$ref: "#/components/responses/SlowBody"}
        "409":
          description: The fleet refuses the command.
          content: &error {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        "413": {$ref: "#/components/responses/LongBody"}
        "422": {description: The key was used for another command., content: *error}
        "503": {$ref: "#/components/responses/Busy"}
  /api/log:
    get:
      operationId: searchLog
      summary: Each command, and each move of a task to another AGV
      parameters:
        - {name: task, in: query, description: Only what concerns this task., schema: {type: string, maxLength: 256}}
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/order"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page of the log.
          headers: {Link: {$ref: "#/components/headers/Link"}}
          content:
            application/json: {schema: {type: array, items: {$ref: "#/components/schemas/LogEntry"}}}
        <<: *refusals
  /api/figures:
    get:
      operationId: getFigures
      summary: Throughput, lead time and waiting, of the tasks that ended in some time
      description: Give a day, or since and until. With neither, the figures are for today.
      parameters:
        - {name: day, in: query, description: In the node's time zone., schema: {type: string, format: date}}
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
      responses:
        "200":
          description: The figures.
          content: {application/json: {schema: {$ref: "#/components/schemas/Figures"}}}
        <<: *refusals
  /api/recording:
    get:
      operationId: getRecording
      summary: Which times the recording holds
      responses:
        "200":
          description: Each time is its start and its end, in Unix time.
          content:
            application/json:
              schema:
                type: object
                required: [recorded, trouble]
                properties:
                  recorded: &spans
                    type: array
                    items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
                  trouble: {<<: *spans, description: The times in which some AGV was in trouble.}
        <<: *refusals
  /api/incident:
    get:
      operationId: saveIncident
      summary: A part of the recording, as one file for gaco-fleet replay
      description: Without until, it ends now. Without since, it is five minutes long.
      parameters:
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
      responses:
        "200": {description: The file., content: {application/octet-stream: {}}}
        <<: *refusals
        "404": {description: Nothing was recorded at that time., content: *error}
  /api/state:
    get:
      operationId: getState
      summary: The last message of the topic fleet/state
      responses:
        "200":
          description: The whole fleet.
          content: {application/json: {schema: {$ref: "#/components/schemas/State"}}}
        <<: *refusals
  /api/events:
    get:
      operationId: followEvents
      summary: A stream of server-sent events, named task and state
      parameters: [{name: only, in: query, schema: {type: string, enum: [task, state]}}]
      responses:
        "200": {description: The stream., content: {text/event-stream: {schema: {type: string}}}}
        <<: *refusals
        "503": {$ref: "#/components/responses/Busy"}
  /api/map:
    get:
      operationId: getMap
      summary: The lane map, as it was last read
      responses:
        "200":
          description: A lane map, which every command that takes a map can read.
          content: {application/json: {schema: {$ref: "#/components/schemas/Map"}}}
        <<: *refusals
  /api/devices:
    get:
      operationId: getDevices
      summary: The doors and lifts
      responses:
        "200":
          description: Each as the fleet manager sees it.
          content:
            application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Device"}}}
        <<: *refusals
        "503": {$ref: "#/components/responses/Busy"}
    post:
      operationId: reportDevice
      summary: Report the state of a door or lift, at least every second
      description: It needs the role command.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: [$ref: "#/components/schemas/DeviceMessage"]
              properties: {fault: {type: string}}
      responses:
        "200":
          description: What is wanted of the device now.
          content: {application/json: {schema: {$ref: "#/components/schemas/DeviceMessage"}}}
        <<: *refusals
        "408": {$ref: "#/components/responses/SlowBody"}
        "413": {$ref: "#/components/responses/LongBody"}
        "503": {$ref: "#/components/responses/Busy"}
  /api/schemas/{name}:
    get:
      operationId: getSchema
      summary: The JSON schema of a task or of a command
      parameters: [{name: name, in: path, required: true, schema: {type: string, enum: [task, command]}}]
      responses:
        "200": {description: The schema., content: &object {application/json: {schema: {type: object}}}}
        <<: *refusals
        "404": {$ref: "#/components/responses/NotFound"}
  /api/openapi.json:
    get:
      operationId: getDescription
      summary: This description
      responses:
        "200": {description: The description., content: *object}
        <<: *refusals
  /api/health:
    get:
      operationId: getHealth
      summary: Whether the fleet is being managed
      security: []
      responses:
        "200":
          description: It is.
          content:
            application/json:
              schema: {type: object, required: [status], properties: {status: {const: ok}}}
        "400": {$ref: "#/components/responses/BadInput"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "503": {description: "The node has not worked for 5 s, or the planner fails.", content: *error}
  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      responses:
        "200":
          description: The metrics.
          content:
            text/plain: {schema: {type: string}}
            application/openmetrics-text: {schema: {type: string}}
        <<: *refusals
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the parameter http.token_file is set.}
  headers:
    Link: {description: 'The next page, as <ADDRESS>; rel="next", if there is one.', schema: {type: string}}
  parameters:
    key:
      name: Idempotency-Key
      in: header
      description: >-
        With the same key, a request can be sent again safely. A task without an id gets an id that
        is made from the key. A command's key is remembered for a day.
      schema: {type: string, pattern: "^[ -~]{1,255}$"}
    state:
      name: state
      in: query
      explode: false
      schema: {type: array, items: {$ref: "#/components/schemas/TaskState"}}
    agv:
      {name: agv, in: query, description: The AGV in the task's status., schema: {type: string, maxLength: 256}}
    q:
      name: q
      in: query
      description: Text in the task, such as in its id, stops, reason or metadata.
      schema: {type: string, maxLength: 256}
    since: {name: since, in: query, description: From this moment on., schema: {$ref: "#/components/schemas/Moment"}}
    until: {name: until, in: query, description: Before this moment., schema: {$ref: "#/components/schemas/Moment"}}
    order: {name: order, in: query, schema: {type: string, enum: [oldest, newest], default: oldest}}
    limit:
      name: limit
      in: query
      description: A page never has more than 1,000.
      schema: {type: integer, minimum: 1, default: 100}
    cursor: {name: cursor, in: query, description: As given by a Link header., schema: {type: string}}
  responses:
    BadInput: {description: The request is wrong. Nothing is stored., content: *error}
    NoToken: {description: The token is missing or wrong., content: *error}
    Forbidden: {description: "The token's role, the host or the origin is not allowed.", content: *error}
    NotFound: {description: There is no such thing., content: *error}
    SlowBody: {description: The body took over 10 s to arrive., content: *error}
    LongBody: {description: The body has over 1 MiB., content: *error}
    Busy: {description: "The fleet did not answer, or a limit is reached. Try again.", content: *error}
  schemas:
    Error: {type: object, required: [error], properties: {error: {type: string}}}
    Notes: {description: What was chosen or noticed while reading., type: array, items: {type: string}}
    TaskState: {type: string, enum: [queued, active, done, cancelled, failed]}
    Moment:
      description: Unix time, or ISO 8601. Without a zone, it is in the node's time zone.
      anyOf:
        - {type: number, minimum: 0, maximum: 100000000000}
        - {type: string, format: date}
        - {type: string, format: date-time}
    Time: {type: [number, "null"], description: "Null if it has not happened, or is not known."}
    Status:
      type: object
      required: [id, state, agv, reason, stops, metadata, created, started, ended, priority, stops_done, agvs]
      properties:
        id: {type: string}
        state: {$ref: "#/components/schemas/TaskState"}
        agv: {type: [string, "null"]}
        reason: {type: string, description: "Why it waits, has failed or was late."}
        stops:
          description: As in a task. A stop with nothing but its node is that node's name.
          type: array
          items:
            type: [string, object]
            required: [node]
            properties:
              node: {type: string}
              dwell: {type: number}
              confirm: {type: boolean}
              action: {type: string}
              parameters: {type: object}
        metadata: {type: [object, "null"]}
        created: {$ref: "#/components/schemas/Time"}
        started: {$ref: "#/components/schemas/Time"}
        ended: {$ref: "#/components/schemas/Time"}
        priority: {type: number}
        stops_done: {type: integer}
        action_failed: {type: boolean, description: "Only while a failed action waits for retry, confirm or cancel."}
        release: {type: number}
        deadline: {type: number}
        after: {type: array, items: {type: string}}
        type: {type: string}
        agvs:
          description: The last 20 AGVs that had it, oldest first.
          type: array
          items:
            type: object
            required: [agv, since, until]
            properties:
              agv: {type: string}
              since: {$ref: "#/components/schemas/Time"}
              until: {$ref: "#/components/schemas/Time"}
        differs:
          description: The keys in which the task that was sent differs from the known one.
          type: array
          items: {type: string}
        notes: {$ref: "#/components/schemas/Notes"}
    Batch:
      description: For each task, the answer and the status code that it would have got alone.
      type: array
      items:
        required: [id, code]
        properties: {id: {type: string}, code: {type: integer, enum: [200, 201, 422, 503]}}
        anyOf: [$ref: "#/components/schemas/Status", $ref: "#/components/schemas/Error"]
    LogEntry:
      type: object
      required: [number, time, sender, command, refusal]
      properties:
        number: {type: integer}
        time: {type: number}
        sender: {type: string}
        command: {type: object, description: "A command, or a move with the keys move, from and to."}
        refusal: {type: string, description: Empty if it was obeyed.}
    Totals:
      type: object
      required: [since, until, done, cancelled, failed, per_hour, lead_time, wait]
      properties:
        since: {type: number}
        until: {type: number}
        done: {type: integer}
        cancelled: {type: integer}
        failed: {type: integer}
        per_hour: {type: number, description: Done tasks.}
        lead_time: {type: [number, "null"], description: The mean from arrival or release until done.}
        wait: {type: [number, "null"], description: The mean from arrival or release until active.}
    Figures:
      allOf: [$ref: "#/components/schemas/Totals"]
      required: [lead_time_p95, wait_p95, parts]
      properties:
        lead_time_p95: {type: [number, "null"]}
        wait_p95: {type: [number, "null"]}
        parts:
          description: Each hour, or each day if the time is longer than a week.
          type: array
          items: {$ref: "#/components/schemas/Totals"}
    State:
      type: object
      required: [format, manager, time, paused, closed, agvs, tasks, routes, warnings]
      properties:
        format: {const: 1}
        manager: {type: string}
        time: {type: number}
        paused: {type: boolean}
        overloaded: {type: boolean}
        closed: {type: array, items: {type: array, items: {type: string}}}
        areas:
          description: Those that are closed, or slowed if they have a speed limit.
          type: array
          items: {type: object, required: [name, speed_limit, until, polygon, level, lanes]}
        agvs:
          type: array
          items:
            type: object
            required: [name, activity, pose, task, battery, waits_for, reason]
            properties:
              name: {type: string}
              activity: {type: string}
              footprint:
                description: Its corners without a load. It is left out for a disc.
                type: array
                items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
              loaded: {type: boolean, description: It carries a load.}
              when_loaded: {type: object, description: "What a load changes, such as the footprint."}
              pose:
                type: [object, "null"]
                properties: {x: {type: number}, "y": {type: number}, yaw: {type: number}}
              task: {type: [string, "null"]}
              battery: {type: [number, "null"]}
              waits_for: {type: [string, "null"]}
              reason: {type: string}
        tasks:
          type: array
          items: {type: object, required: [id, state, agv, reason, priority, stops_done]}
        routes: {type: object, additionalProperties: {type: array, items: {type: object}}}
        devices: {type: array, items: {$ref: "#/components/schemas/Device"}}
        warnings: {type: array, items: {type: string}}
    DeviceMessage:
      type: object
      required: [device, open]
      properties: {device: {type: string}, open: {type: boolean}, level: {type: string}}
    Device:
      type: object
      required: [device, open, level, held, called_to, agv, problem]
      properties:
        device: {type: string}
        open: {type: boolean}
        level: {type: [string, "null"], description: Where a lift is.}
        held: {type: boolean, description: The fleet manager wants it open.}
        called_to: {type: [string, "null"]}
        agv: {type: [string, "null"]}
        problem: {type: string, description: Why it is avoided.}
    Map:
      type: object
      required: [frame, nodes, lanes]
      properties:
        frame: {type: string}
        nodes: {type: object, additionalProperties: {type: object, required: [x, "y"]}}
        lanes: {type: array, items: {type: object, required: [from, to]}}
        areas: {type: array, items: {type: object, required: [name, polygon]}}
