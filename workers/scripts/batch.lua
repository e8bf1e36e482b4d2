-- A batch's format, creation time, job ids and their statuses, at one instant.
local id, owner = unpack(ARGV)
local batch = redis.call('HMGET', key('batch', id), 'owner', 'format', 'created_at', 'jobs')
if batch[1] ~= owner then return nil end
local statuses = {}
for job in string.gmatch(batch[4], '[^,]+') do
  statuses[#statuses + 1] = redis.call('HGET', key('job', job), 'status') or 'deleted'
end
return {batch[2], batch[3], batch[4], table.concat(statuses, ',')}
