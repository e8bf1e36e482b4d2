-- Celery's queue, as its Redis transport keeps it: a list for each priority, served from the right.
-- A message is written in the same step as its job, and so costs no further wait for the disk.
local QUEUE, TASK = 'curvecast-queue', 'curvecast.run_job'
local RECOVERED, SINGLE, BATCH = '0', '6', '9'
local LANES = {RECOVERED, SINGLE, BATCH}

local function messages(lane) return lane == RECOVERED and QUEUE or QUEUE .. ':' .. lane end

-- In version 2 of Celery's message protocol.
local function message(id, lane)
  local tag = id .. '-' .. after(0)
  return cjson.encode({
    body = '[["' .. id .. '"], {}, {}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = {lang = 'py', task = TASK, id = tag, job = id},
    properties = {
      delivery_tag = tag,
      delivery_info = {exchange = '', routing_key = QUEUE},
      priority = tonumber(lane), -- where Celery puts it back, if its worker stops first
    },
  })
end

local function send(id, lane) redis.call('LPUSH', messages(lane), message(id, lane)) end

-- Take the message that Celery would deliver next, or up to `most` from a long line of batch jobs.
-- Returns their jobs. A message that an earlier release wrote is left to Celery.
local function receive(most)
  local ids = {}
  for _, lane in ipairs(LANES) do
    local waiting = redis.call('LLEN', messages(lane))
    if waiting > 0 then
      for _ = 1, lane == BATCH and math.min(most, math.ceil(waiting / 4)) or 1 do
        local id = redis.call('LINDEX', messages(lane), -1):match('"job":"([^"]+)"')
        if not id then break end
        redis.call('RPOP', messages(lane))
        ids[#ids + 1] = id
      end
      break
    end
  end
  return ids
end
