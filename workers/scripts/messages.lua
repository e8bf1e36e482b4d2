-- Celery's queue, as its Redis transport keeps it: a list for each priority, served from the right.
-- A message is written in the same step as its job, and so costs no further wait for the disk.
local QUEUE, TASK = 'curvecast-queue', 'curvecast.run_job'
local RECOVERED, SINGLE, BATCH = '0', '6', '9'
local LANES = {RECOVERED, SINGLE, BATCH}

local function messages(lane) return lane == RECOVERED and QUEUE or QUEUE .. ':' .. lane end

-- In version 2 of Celery's message protocol.
local function send(id, lane)
  local tag = id .. '-' .. after(0)
  redis.call('LPUSH', messages(lane), cjson.encode({
    body = '[["' .. id .. '"], {}, {}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = {lang = 'py', task = TASK, id = tag, job = id},
    properties = {
      delivery_tag = tag,
      delivery_info = {exchange = '', routing_key = QUEUE},
      priority = tonumber(lane), -- where Celery puts it back, if its worker stops first
    },
  }))
end

-- Take the message that Celery would deliver next, unless an earlier release wrote it.
local function receive()
  for _, lane in ipairs(LANES) do
    local message = redis.call('LINDEX', messages(lane), -1)
    if message then
      local id = message:match('"job":"([^"]+)"')
      if id then redis.call('RPOP', messages(lane)) end
      return id
    end
  end
end
