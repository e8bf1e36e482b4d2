-- End attempts of one claimant. Returns whether each outcome was kept, and up to `most` new claims.
local token, most, lease, newest_format = unpack(ARGV, 1, 4)
local FIRST, WIDTH = 5, 5
local first = key('job', ARGV[FIRST])
local worker, is_news = redis.call('HGET', first, 'worker'), is_current(ARGV[FIRST], token)

local kept, claims = {}, {}
for at = FIRST, #ARGV, WIDTH do
  local id, seconds, status, field, value = unpack(ARGV, at, at + WIDTH - 1)
  if is_current(id, token) then
    observe('run', now - seconds * 1000000)
    finish(id, status, field, value)
    kept[#kept + 1] = 1
  else
    -- Either the attempt was fenced off, or this is a repeat of its own commit.
    local stored = redis.call('HMGET', key('job', id), 'status', 'token', field)
    kept[#kept + 1] = stored[1] == status and stored[2] == token and stored[3] == value and 1 or 0
  end
end
if kept[1] == 0 then return {kept, claims} end

-- A worker that was asked to stop is no longer among the ready ones.
if is_news and most ~= '0' and tonumber(redis.call('ZSCORE', key('workers'), worker) or 0) > now then
  redis.call('HSET', first, 'successors', table.concat(receive(tonumber(most)), ','))
end
for id in string.gmatch(redis.call('HGET', first, 'successors') or '', '[^,]+') do
  claims[#claims + 1] = claim(id, worker, token, lease, newest_format)
end
return {kept, claims}
