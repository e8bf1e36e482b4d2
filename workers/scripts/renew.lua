local id, token, lease, progress = unpack(ARGV)
if not is_current(id, token) then return 0 end
redis.call('ZADD', key('leases'), after(lease), id)
redis.call('HSET', key('job', id), 'progress', progress)
return 1
