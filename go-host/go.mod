module instructor

go 1.22
